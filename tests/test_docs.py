"""What the manual and --help show is run, in a copy of data/."""

import os
import re
import runpy
import shlex
import shutil
import subprocess
import warnings
from pathlib import Path

import numpy as np
import pytest
from colvarkit_cli.main import COMMANDS
from files import EXECUTABLE, ROOT
from MDAnalysisTests import datafiles

import colvarkit
from colvarkit.plumed.actions import ACTIONS

RECIPES, TUTORIAL, COMING_FROM = (ROOT / f"docs/{name}.md" for name in ("recipes", "tutorial", "coming-from"))
PAGES = [*sorted(ROOT.glob("docs/**/*.md")), ROOT / "data/README.md", ROOT / "README.md", ROOT / "CONTRIBUTING.md"]
NUMBER = re.compile(r"\d+\.\d+")
ENVIRONMENT = os.environ | {"PATH": f"{Path(EXECUTABLE).parent}{os.pathsep}{os.environ['PATH']}"}


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def bash(*arguments, **variables):
    done = subprocess.run(
        ["bash", "-eo", "pipefail", *arguments], env=ENVIRONMENT | variables, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def options_in(help_text):
    """The spellings of each option that a help page lists, but for those of the help itself."""
    listed = re.findall(
        r"^  (-[\w-]+(?:, -[\w-]+)*)(?: \S+| [A-Z ]+)?(?:  |$)", help_text.partition("\nHelp:")[0], re.MULTILINE
    )
    return [flags.split(", ") for flags in listed]


pytestmark = pytest.mark.usefixtures("in_data")


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if blocks(page, "(?:sh|python)") and page not in (RECIPES, TUTORIAL, COMING_FROM)],
    ids=lambda page: page.stem,
)
def test_the_commands_of_a_page(cli, page):
    for line in re.findall(r"^[^#\n].*", "".join(blocks(page, "sh")), re.MULTILINE):
        if line.startswith("colvarkit ") and not re.search(r"[|?]", line):
            assert "warning" not in cli(shlex.join(shlex.split(line, comments=True)[1:])).err, line
        else:
            bash("-c", line)
    names = {}
    with warnings.catch_warnings():
        warnings.simplefilter("error", colvarkit.ColvarWarning)
        for code in blocks(page, "python"):
            exec(code, names)


def sections(page):
    return [text for text in page.read_text().split("\n## ") if "```" in text]


def follow(section):
    """Run a section's code, and check that it prints and draws what the section shows."""
    fenced = re.findall(r"^```(\w+)\n(.*?)^```", section, re.MULTILINE | re.DOTALL)
    scripts = [
        f"python - <<'END'\n{code}END\n" if language == "python" else code
        for language, code in fenced
        if language in ("sh", "python")
    ]
    printed = bash("-c", "exec 2>&1\n" + "".join(scripts))
    shown = dict(fenced).get("text", "")
    assert printed.count("warning") == shown.count("warning")
    assert NUMBER.sub("#", printed).startswith(NUMBER.sub("#", shown.removesuffix("...\n")))
    expected = np.array(NUMBER.findall(shown), float)
    np.testing.assert_allclose(np.array(NUMBER.findall(printed), float)[: len(expected)], expected, atol=1.1e-6)
    for picture in re.findall(r"\(pictures/(.*)\)", section):
        assert Path(picture).stat().st_size


@pytest.mark.parametrize("recipe", sections(RECIPES), ids=lambda text: text.partition("\n")[0])
def test_a_recipe(recipe):
    follow(recipe)


def test_the_tutorial(tmp_path_factory, monkeypatch):
    monkeypatch.chdir(tmp_path_factory.mktemp("empty"))
    for section in sections(TUTORIAL):
        follow(section)


@pytest.mark.parametrize("section", sections(COMING_FROM), ids=lambda text: text.partition("\n")[0])
def test_the_calls_of_other_libraries_give_our_numbers(section):
    for path in (datafiles.PSF, datafiles.DCD2):
        shutil.copy(path, ".")
    names = {}
    exec(re.search(r"```python\n(.*?)```", section, re.DOTALL)[1], names)
    rows = re.findall(r"\| `(.*?)` \| `(.*?)` \|", section)
    assert len(rows) >= 5
    for theirs, ours in rows:
        np.testing.assert_allclose(eval(ours, names), eval(theirs, names), rtol=0, atol=1e-4, err_msg=ours)


def test_the_api_reference_has_each_public_name_once():
    pages = "".join(page.read_text() for page in ROOT.glob("docs/api/*.md"))
    assert sorted([*re.findall(r"\.\. auto\w+:: colvarkit\.(\w+)", pages), "__version__"]) == dir(colvarkit)


def test_the_parts_that_follow_from_the_declarations_are_up_to_date():
    refreshed = runpy.run_path(ROOT / "docs/refresh.py")["refreshed"]
    outdated = [page.name for page in PAGES if refreshed(page.read_text()) != page.read_text()]
    assert not outdated, "run: python docs/refresh.py"


@pytest.mark.parametrize("command", COMMANDS)
def test_each_option_has_a_row_with_its_default(cli, command):
    parts = re.split(r"^## ", (ROOT / "docs/commands.md").read_text(), flags=re.MULTILINE)
    text = "".join(part for part in parts if {command, "Shared"} & set(re.findall(r"\w+", part.partition("\n")[0])))
    rows = {
        flag
        for flags in re.findall(r"^\| `(-[^`]*)` \| .+ \| [^|]+ \|$", text, re.MULTILINE)
        for flag in re.split("[, ]", flags)
    }
    assert [flags for flags in options_in(cli(f"{command} --help-all").out) if not rows & set(flags)] == []


def test_the_measure_that_contributing_shows_is_the_real_one():
    (shown,) = blocks(ROOT / "CONTRIBUTING.md", "py")
    assert shown in (ROOT / "colvarkit/commands/gyration.py").read_text()


def test_the_listed_warnings_are_in_the_source():
    source = "".join(path.read_text() for folder in ("colvarkit", "cli") for path in (ROOT / folder).rglob("*.py"))
    joined = re.sub(r'"\n\s+f?"', "", source)
    phrases = re.findall(r'^\| "(.*?)"', (ROOT / "docs/warnings.md").read_text(), re.MULTILINE)
    assert phrases
    assert [phrase for phrase in phrases if phrase not in joined] == []


@pytest.mark.parametrize("command", COMMANDS)
def test_the_examples_of_help(cli, command):
    examples = re.findall(rf"^ +colvarkit ({command}\b.*)", cli(f"{command} --help").out, re.MULTILINE)
    assert examples
    for line in examples:
        cli(line)


def test_help_shows_a_dozen_options_in_groups_and_help_all_the_rest(cli):
    short, whole = cli("rmsd --help").out, cli("rmsd --help-all").out
    assert re.findall(r"^(\w.*):$", short, re.MULTILINE)[:3] == ["Options", "Atoms and reference", "Output"]
    assert re.search(r"Examples:\n +colvarkit rmsd --top", short)
    assert 10 <= len(options_in(short)) <= 15
    assert ["--holds"] in options_in(whole) and "--holds" not in short and "--help-all" in short
    assert ["--upper-cutoff"] in options_in(cli("drmsd --help").out)


def test_the_list_of_commands_starts_with_report_and_the_main_four(cli):
    listed = re.findall(r"^  ([a-z]+)  ", cli("--help").out, re.MULTILINE)
    assert listed[:5] == ["report", "rmsd", "drmsd", "pca", "displacement"]
    assert sorted(listed) == sorted(COMMANDS)


def test_the_readme_example(cli):
    os.chdir("..")
    line = re.search(r"\.venv/bin/colvarkit (.*)", (ROOT / "README.md").read_text())[1]
    assert cli(line, saying=None).table.shape == (500, 2)


def test_the_batch_scripts():
    bash(ROOT / "docs/slurm/one_node.sh", SLURM_CPUS_PER_TASK="1")
    Path("array.sh").write_text((ROOT / "docs/slurm/array.sh").read_text().replace("n_shares=20", "n_shares=2"))
    for task in "12":
        # Each task is submitted by itself, as after a failure.
        bash("array.sh", SLURM_ARRAY_TASK_ID=task, SLURM_ARRAY_TASK_COUNT="1")
    np.testing.assert_array_equal(np.loadtxt(bash("-c", "cat part.???.colvar").splitlines()), np.loadtxt("rmsd.colvar"))
    bash("-n", ROOT / "docs/slurm/dask.sh")


@pytest.mark.parametrize(
    ("words", "offered"), [("colvarkit dr", "plain,drmsd"), ("colvarkit rmsd --type opt", "plain,OPTIMAL")]
)
def test_shell_completion(words, offered):
    variables = {"_COLVARKIT_COMPLETE": "bash_complete", "COMP_WORDS": words, "COMP_CWORD": str(words.count(" "))}
    assert bash("-c", "colvarkit", **variables).split() == [offered]


def test_every_action_and_command_is_listed():
    for page, names in (("input-files", ACTIONS), ("commands", COMMANDS)):
        assert set(names) <= set(re.findall(r"\w+", (ROOT / f"docs/{page}.md").read_text()))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        assert not anchor or anchor in anchors(path), anchor

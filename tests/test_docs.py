"""What the manual and --help show is run, in a copy of data/."""

import os
import re
import runpy
import shlex
import subprocess
import warnings
from pathlib import Path

import numpy as np
import pytest
from colvarkit_cli.main import COMMANDS
from files import EXECUTABLE, ROOT

import colvarkit
from colvarkit.plumed.actions import ACTIONS

RECIPES = ROOT / "docs/recipes.md"
PAGES = [*sorted(ROOT.glob("docs/*.md")), ROOT / "data/README.md", ROOT / "README.md", ROOT / "CONTRIBUTING.md"]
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


pytestmark = pytest.mark.usefixtures("in_data")


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "(?:sh|python)")], ids=lambda page: page.stem)
def test_the_commands_of_a_page(cli, page):
    for line in re.findall(r"^[^#\n].*", "".join(blocks(page, "sh")), re.MULTILINE) if page != RECIPES else ():
        if line.startswith("colvarkit ") and not re.search(r"[|?]", line):
            assert "warning" not in cli(shlex.join(shlex.split(line, comments=True)[1:])).err, line
        else:
            bash("-c", line)
    names = {}
    with warnings.catch_warnings():
        warnings.simplefilter("error", colvarkit.ColvarWarning)
        for code in blocks(page, "python"):
            exec(code, names)


@pytest.mark.parametrize(
    "recipe",
    [text for text in RECIPES.read_text().split("\n## ") if "```sh" in text],
    ids=lambda text: text.partition("\n")[0],
)
def test_a_recipe_prints_and_draws_what_it_shows(recipe):
    fenced = dict(re.findall(r"^```(\w+)\n(.*?)^```", recipe, re.MULTILINE | re.DOTALL))
    printed = bash("-c", f"exec 2>&1\n{fenced['sh']}")
    shown = fenced.get("text", "").removesuffix("...\n")
    assert printed.count("warning") == shown.count("warning")
    assert NUMBER.sub("#", printed).startswith(NUMBER.sub("#", shown))
    expected = np.array(NUMBER.findall(shown), float)
    np.testing.assert_allclose(np.array(NUMBER.findall(printed), float)[: len(expected)], expected, atol=1.1e-6)
    for picture in re.findall(r"\(pictures/(.*)\)", recipe):
        assert Path(picture).stat().st_size


def test_the_api_reference_is_that_of_the_docstrings():
    script = runpy.run_path(str(ROOT / "docs/write_api_reference.py"))
    assert script["PAGE"].read_text() == script["reference"](), "Run python docs/write_api_reference.py"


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


def test_help_shows_options_in_groups(cli):
    headings = re.findall(r"^(\w.*):$", cli("rmsd --help").out, re.MULTILINE)
    assert headings[:3] == ["Options", "Atoms and reference", "Output"]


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


def test_every_action_and_public_name_is_listed():
    for page, names in (("input-files", ACTIONS), ("python", colvarkit.__all__), ("commands", COMMANDS)):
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

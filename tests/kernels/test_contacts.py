"""Molecules placed by contact, and pairs from cell lists, against searches of every pair."""

import naive
import numpy as np
import pytest
from files import records, write, write_trajectory

import colvarkit
from colvarkit.core.block import Block
from colvarkit.kernels.cell_lists import close_pairs
from colvarkit.molecules.unwrapper import unwrapper_from_positions


def placed_by_contact(molecules, box):
    placed = molecules[0]
    for molecule in molecules[1:]:
        vectors = (molecule[:, None] - placed).reshape(-1, 3)
        images = naive.minimum_image(vectors, box, reach=2)
        closest = np.argmin((images**2).sum(axis=1))
        placed = np.vstack([placed, molecule + images[closest] - vectors[closest]])
    return placed


@pytest.mark.parametrize("edge", [1.2, 2.5, 8])
@pytest.mark.parametrize("sizes", [(40, 9), (30, 20, 1), (25, 24, 10, 3)])
def test_each_molecule_goes_to_its_closest_image(rng, edge, sizes):
    shapes = [naive.chain(rng, size, 0.1) for size in sizes]
    shapes = [shape - shape[0] + 0.03 * place for place, shape in enumerate(shapes)]

    reference = colvarkit.Reference.from_arrays(np.vstack(shapes), domain_starts=np.cumsum(sizes))
    unwrapper = unwrapper_from_positions(reference, "contact")
    order = unwrapper.contacts.order
    ends = unwrapper.contacts.group_starts[unwrapper.contacts.first_groups[1:-1]]
    boxes = np.array([naive.triclinic(rng, edge) for _ in range(12)])
    frames = np.array(
        [np.vstack([shape + rng.normal(size=3) * rng.choice([0.05, 2]) for shape in shapes]) for _ in boxes]
    )
    wrapped = np.array([naive.wrap(frame, box) for frame, box in zip(frames, boxes, strict=True)])
    for found, frame, box in zip(unwrapper.apply(Block.of(wrapped, boxes)).positions, frames, boxes, strict=True):
        expected = placed_by_contact(np.split(frame[order], ends), box)
        np.testing.assert_allclose(found[order] - found[order[0]], expected - expected[0], atol=1e-9)


@pytest.mark.parametrize("step", [0.05, 1.0])
def test_the_closest_pair_is_found_at_the_rim_of_its_groups(rng, step):
    """Long steps and a small box make the groups' spheres large against the gaps that decide."""
    shapes = [naive.chain(rng, 16, step) for _ in range(2)]
    reference = colvarkit.Reference.from_arrays(np.vstack(shapes), domain_starts=[16])
    boxes = np.array([naive.triclinic(rng, 6 * step) for _ in range(150)])
    frames = np.array([np.vstack([shapes[0], shapes[1] @ naive.rotation(rng) + rng.normal(size=3)]) for _ in boxes])
    found = unwrapper_from_positions(reference, "contact").apply(Block.of(frames, boxes)).positions
    expected = [placed_by_contact(np.split(frame, 2), box) for frame, box in zip(frames, boxes, strict=True)]
    np.testing.assert_allclose(found, expected, atol=1e-9)


def test_a_ligand_that_slides_along_a_long_host(cli):
    host = np.column_stack([np.arange(30) * 1.5, np.arange(30) % 2, np.zeros(30)])
    frames = np.array([np.vstack([host, [[x, 4, 0], [x, 5.4, 0]]]) for x in (0, 15, 30, 43)])
    write_trajectory("slide.dcd", frames % [52, 20, 20], [52, 20, 20])
    weights = np.arange(32) < 30
    lines = records(frames[0], range(1, 33), 1.0 * weights, 1.0 * ~weights).splitlines(keepends=True)
    write(
        "top.pdb",
        "".join(lines[:30]) + "TER\n" + "".join(line.replace("GLY A   1", "LIG B   2") for line in lines[30:]),
    )
    cli.gives("rmsd --type SIMPLE --top top.pdb --select 'resid 1' --measure 'resid 2' slide.dcd", [0, 1.5, 3, 4.3])
    cli.gives("rmsd --ref top.pdb --whole contact slide.dcd", [0, 1.5, 3, 4.3])
    cli.gives("rmsd --ref top.pdb --whole nearest slide.dcd", [0, 1.5, 2.2, 0.9])
    cli("rmsd --ref ref.pdb --whole contact traj.dcd --strict", saying=["notice", "one molecule", "--top"])


@pytest.mark.parametrize("kind", ["none", "triclinic", "slab"])
@pytest.mark.parametrize("cutoff", [0.2, 0.7, 3])
def test_cell_lists_find_every_close_pair_once(rng, kind, cutoff):
    points = rng.uniform(-3, 3, (2, 150, 3))
    boxes = None if kind == "none" else np.array([naive.triclinic(rng, 2.5) for _ in points])
    if kind == "slab":
        boxes = np.tile(np.diag([2.5, 3, 0]), (2, 1, 1))
    first, second = np.triu_indices(150, 1)
    expected = set()
    for frame, own in enumerate(points):
        box = None if boxes is None else boxes[frame] + np.diag([0, 0, 99 * (kind == "slab")])
        is_close = np.linalg.norm(naive.minimum_image(own[first] - own[second], box, reach=1), axis=1) <= cutoff
        expected |= {(frame, i, j) for i, j in zip(first[is_close], second[is_close], strict=True)}
    assert sorted(map(tuple, close_pairs(points.swapaxes(1, 2), boxes, cutoff).tolist())) == sorted(expected)

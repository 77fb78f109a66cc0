"""The least RMSD over equivalent atoms, against trying every exchange."""

import itertools
from dataclasses import replace

import MDAnalysis as mda
import naive
import numpy as np
import pytest
from MDAnalysisTests import datafiles
from scipy.spatial.transform import Rotation

import colvarkit
from colvarkit.core.reference import Provenance
from colvarkit.cvs.derivatives import derivatives_of
from colvarkit.distances import exchanges, symmetric

pytestmark = pytest.mark.filterwarnings("ignore")
OPTIONS = colvarkit.MetricOptions(symmetric=True)
# The names that change places together, in each kind of residue.
SWAPS = {"PHE": ["CD1 CE1", "CD2 CE2"], "ASP": ["OD1", "OD2"], "LEU": ["CD1", "CD2"], "ARG": ["NH1", "NH2"]}


@pytest.fixture(scope="module")
def adk():
    return mda.Universe(datafiles.PSF, datafiles.DCD)


def all_orders(atoms):
    swaps = []
    for residue in atoms.residues:
        if residue.resname in SWAPS:
            own = {atom.name: place for place, atom in enumerate(atoms) if atom.resid == residue.resid}
            swaps.append([[own[name] for name in side.split()] for side in SWAPS[residue.resname]])
    for flips in itertools.product((False, True), repeat=len(swaps)):
        order = np.arange(len(atoms))
        for first, second in itertools.compress(swaps, flips):
            order[first + second] = second + first
        yield order


@pytest.mark.parametrize("with_bonds", [True, False])
@pytest.mark.parametrize("way", ["fit on others", "every combination", "alternating", "no rotation"])
def test_the_least_over_all_exchanges(adk, rng, monkeypatch, with_bonds, way):
    atoms = adk.select_atoms("resid 2 5 19 30 33 and not name H*")
    assert set(SWAPS) | {"SER"} == set(atoms.resnames)
    monkeypatch.setattr(symmetric, "_MOST_FITTED_ATOMS", 0 if way == "alternating" else 10**6)
    frames = np.array([atoms.positions / 10 for _ in adk.trajectory[::20]], float)
    orders = list(all_orders(atoms))
    align = np.isin(atoms.names, ["N", "CA", "C"]) * 1.0 if way == "fit on others" else np.ones(len(atoms))
    reference = replace(
        colvarkit.select_reference(atoms), atoms=np.arange(len(atoms)), provenance=Provenance(), raw_align=align
    )
    reference = replace(reference, positions=frames[:1], unwrapper=None)
    if not with_bonds:
        reference = replace(reference, structure=None, records=reference.structure.labels)
    cv = colvarkit.distance_cv(reference, "SIMPLE" if way == "no rotation" else "OPTIMAL", options=OPTIONS)
    shuffled = np.array([frame[orders[rng.integers(len(orders))]] for frame in frames])
    expected = [
        min(naive.rmsd(frame[order], frames[0], align, rotate=way != "no rotation") for order in orders)
        for frame in frames
    ]
    np.testing.assert_allclose(colvarkit.compute(cv, shuffled)["distance"], expected, atol=1e-9)
    block = colvarkit.Block.of(shuffled[1:3])
    np.testing.assert_allclose(derivatives_of(cv, block), derivatives_of(cv, block, numerical=True), atol=2e-6)


def test_too_many_exchanges_are_refused(adk, monkeypatch):
    monkeypatch.setattr(exchanges, "MOST_EXCHANGES", 100)
    exchanges._automorphisms.cache_clear()
    with pytest.raises(colvarkit.ColvarError, match=r"LEU 5 .* hydrogens"):
        colvarkit.distance_cv(adk.select_atoms("resid 5"), options=OPTIONS)
    exchanges._automorphisms.cache_clear()


def test_the_flag(cli, in_data):
    command = "rmsd --type OPTIMAL --top top.pdb traj.dcd --select"
    plain, least = (cli(f"{command} 'chainID B' {flag}", saying=None).table[:, 1] for flag in ("", "--symmetric"))
    assert (least <= plain + 1e-6).all() and least.mean() < 0.7 * plain.mean()
    cli(f"{command} 'name CA' --symmetric --strict", saying=["notice", "no equivalent atoms"])
    cli.refuses_usage("drmsd --top top.pdb traj.dcd --select 'chainID B' --symmetric", "--symmetric", "OPTIMAL")


@pytest.mark.parametrize("angle", [1.2, 1.6, 2.0])
def test_fits_and_exchanges_alternate_until_both_settle(adk, monkeypatch, angle):
    """The few atoms without an equivalent are turned about the residue, so a fit on them alone chooses wrongly."""
    monkeypatch.setattr(symmetric, "_MOST_FITTED_ATOMS", 0)
    atoms = adk.select_atoms("resid 19 33 81 86 and not name H*")
    orders = list(all_orders(atoms))
    is_exchanged = (np.array(orders) != orders[0]).any(axis=0)
    align = np.where(is_exchanged, 1000.0, 1.0)
    reference = replace(
        colvarkit.select_reference(atoms), atoms=np.arange(len(atoms)), provenance=Provenance(), raw_align=align
    )
    fixed = reference.positions[0]
    frames = np.array([fixed[order] for order in orders[::3]])
    turn = Rotation.from_rotvec(angle * np.array([0.5, 0.9, 0.3]))
    frames[:, ~is_exchanged] = turn.apply(fixed[~is_exchanged] - fixed.mean(axis=0)) + fixed.mean(axis=0)
    expected = [min(naive.rmsd(frame[order], fixed, align) for order in orders) for frame in frames]
    cv = colvarkit.distance_cv(replace(reference, unwrapper=None), options=OPTIONS)
    np.testing.assert_allclose(colvarkit.compute(cv, frames)["distance"], expected, atol=1e-9)


@pytest.mark.parametrize("heavier", SWAPS["PHE"][0].split())
def test_the_weights_decide_where_the_atoms_of_a_ring_disagree(adk, heavier):
    """Only the CD atoms have changed places, so a flip of the ring mends them and spoils the CE atoms."""
    atoms = adk.select_atoms("resid 19 and not name H*")
    weights = np.where(np.char.startswith(atoms.names.astype(str), heavier[:2]), 9.0, 1.0)
    reference = colvarkit.select_reference(atoms)
    reference = replace(
        reference, atoms=np.arange(len(atoms)), provenance=Provenance(), raw_displace=weights, unwrapper=None
    )
    frame = reference.positions[0].copy()
    swapped = np.flatnonzero(np.isin(atoms.names, ["CD1", "CD2"]))
    frame[swapped] = frame[swapped[::-1]]
    expected = min(
        naive.rmsd(frame[order], reference.positions[0], None, weights, False) for order in all_orders(atoms)
    )
    cv = colvarkit.distance_cv(reference, "SIMPLE", options=OPTIONS)
    assert colvarkit.compute(cv, frame)["distance"] == pytest.approx([expected])

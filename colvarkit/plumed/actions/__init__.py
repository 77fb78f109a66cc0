"""The supported actions, a module for each family. Importing a module puts its actions in the table."""

from colvarkit.plumed.actions import (  # noqa: F401
    algebra,
    arguments,
    axes,
    biases,
    committor,
    contacts,
    dihedrals,
    dump_atoms,
    fitting,
    functions,
    geometry,
    inputs,
    learned,
    metadynamics,
    molecules,
    original_run,
    output,
    paths,
    secondary,
    shapes,
    statistics,
    structures,
)
from colvarkit.plumed.actions.registry import ACTIONS

__all__ = ["ACTIONS"]

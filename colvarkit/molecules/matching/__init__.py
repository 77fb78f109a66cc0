"""Pairing the atoms of a topology with those of another structure: chains, residues, ligands and then atoms."""

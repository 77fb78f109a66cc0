"""Finds the bonds, residues and chains of a structure, makes them whole, and pairs two structures. It opens no file."""

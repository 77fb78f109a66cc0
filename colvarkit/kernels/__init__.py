"""Compiled loops. Arrays in, arrays out: no files by name, no units, no messages."""

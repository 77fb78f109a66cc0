"""Measures that need no reference, each of which makes a CV for one system."""

"""Compiling every kernel ahead of the jobs that need it."""

"""The metrics: a module for each kind, and the registry that names them."""

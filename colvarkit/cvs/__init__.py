"""Collective variables: each maps a block of frames to rows."""

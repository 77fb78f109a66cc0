"""Making a reference from selections or from another structure, and checking it against the frames."""

"""The command line: parses and prints. Installed as colvarkit_cli."""

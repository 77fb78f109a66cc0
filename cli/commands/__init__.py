"""The four main commands, and those that do something of their own in a terminal.

Every command is declared in `colvarkit/commands/`, and one that has no module here needs none.
"""

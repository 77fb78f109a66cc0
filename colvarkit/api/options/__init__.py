"""How an option is declared, and the options that several commands share. None of this imports numpy."""

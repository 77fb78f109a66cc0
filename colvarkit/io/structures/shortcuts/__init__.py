"""Quick readers of the common topologies, and of the common words of a selection.

MDAnalysis is the reader of record. A shortcut takes only what it surely knows, and gives what MDAnalysis would. For
anything else, and for any damage, it raises ValueError, and MDAnalysis then reads the file or says what is wrong.
"""

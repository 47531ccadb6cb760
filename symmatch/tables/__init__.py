"""Tables of cells, from a file or from memory, as graphs."""

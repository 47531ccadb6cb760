"""Number systems for the recursion, and the doors between them and SymPy."""

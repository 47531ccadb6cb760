"""SymPy's side: how symbols and formulas are parsed, named and printed, and their signs."""

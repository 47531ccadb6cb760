"""How one label or one formula is written in LaTeX, and how wide it is."""

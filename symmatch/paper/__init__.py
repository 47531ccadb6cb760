"""The claims of the paper, recomputed."""

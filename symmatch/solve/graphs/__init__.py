"""Matching models in exact numbers: the paper's recursion over clusters, and its shortcuts."""

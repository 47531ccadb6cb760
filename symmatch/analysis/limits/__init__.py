"""Expansions near the boundary of stability."""

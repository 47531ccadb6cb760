"""Whole distributions: of numbers of items, and of matching times."""

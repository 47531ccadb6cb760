"""Derivatives in every arrival rate at once, for a graph that is solved by peeling.

docs/mathematics.md has the method, under "Slopes".
"""

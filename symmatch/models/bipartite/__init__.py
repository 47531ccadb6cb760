"""Bipartite matching, with arrivals in pairs."""

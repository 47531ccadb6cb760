"""Matching models in floats, on a mesh of ages. Start at `by_mesh.py`."""

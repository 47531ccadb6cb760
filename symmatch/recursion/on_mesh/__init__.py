"""Peeling off the oldest item in floats. Importing any module here imports NumPy and SciPy."""

"""Formulas as source code that gives the right number, or none."""

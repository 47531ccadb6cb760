"""Rendering: text, LaTeX, data, figures and source code."""

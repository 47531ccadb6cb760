"""Plots and drawings of graphs."""

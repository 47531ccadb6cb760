"""Analyses: plain functions that take a model, or a graph, first."""

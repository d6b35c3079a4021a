"""Steady single-phase flow between two faces of the grid, and a tracer carried by it."""

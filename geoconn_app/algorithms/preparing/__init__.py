"""Plugins that make data ready for a simulation. Each leaves its input as it is."""

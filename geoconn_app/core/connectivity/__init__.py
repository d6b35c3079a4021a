"""Geobodies, and conditioning realizations to connections between points."""

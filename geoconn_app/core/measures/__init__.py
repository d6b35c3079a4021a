"""Measures of a whole image: its topology and its patterns."""

"""Multiple-point simulation."""

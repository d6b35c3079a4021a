"""Sequential 2-D simulation on alternating planes (s2Dcd, Comunian et al. 2012)."""

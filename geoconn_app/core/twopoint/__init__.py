"""Variograms, kriging and the simulators built on them."""

"""Volumes from sections, by the locality-based method of Chen et al. 2018."""

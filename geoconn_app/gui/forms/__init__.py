"""Forms generated from the plugins' parameter models."""

"""Runs plugins: their contract and options, the registry, seeds, workers, progress and Cancel."""

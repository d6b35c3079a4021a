"""Long studies and speed targets. Run each as `python -m benchmarks.NAME` from the checkout."""

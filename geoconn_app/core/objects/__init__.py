"""Object-based models: bodies drawn from their geometry."""

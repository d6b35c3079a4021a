"""The command line, built from the plugin registry."""

"""Charts as matplotlib figures, for any front end. Nothing here knows Qt."""

"""The numerical methods, on plain arrays indexed [k, j, i]."""

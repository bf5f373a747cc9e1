"""The steps of `poolnash remedy`."""

"""The stages of a study. Each only fans work out; the work itself is in `poolnash.models`."""

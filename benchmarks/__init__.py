"""Measures poolnash against its own plain paths and against PyPSA. Run `python -m benchmarks --help`."""

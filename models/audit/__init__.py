"""Checks of a clearing against the paper's equations.

They read the market's raw fields and work everything out again, so that a mistake in the models or in the
settlement cannot hide behind shared code.
"""

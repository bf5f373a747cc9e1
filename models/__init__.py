"""Market data, the optimisation models, pricing, the audit and game theory."""

from poolnash.models.errors import InputError, RunError

__all__ = ["InputError", "RunError"]

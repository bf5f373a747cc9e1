"""The lines, and the flows that they carry."""

from poolnash.models.network.lines import Network

__all__ = ["Network"]

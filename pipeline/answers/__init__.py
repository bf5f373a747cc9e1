"""Answers from a store alone: summaries, queries, market power, comparisons and exports."""

"""The fast path: an LP that holds the network as cuts, and the rounding of its solution."""

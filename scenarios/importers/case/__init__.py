"""A market of generators, branches and loads, and how it is fitted to a scenario's tables."""

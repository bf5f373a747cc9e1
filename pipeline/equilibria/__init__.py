"""The last stage: from a store or a file of payoffs to equilibria, as xarray, tables or JSON."""

"""One file for each table of a scenario, with its columns, checks and builder. `registry` lists them."""

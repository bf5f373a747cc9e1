"""Other tools' files as scenarios. `registry` lists the importers, and `convert` runs one."""

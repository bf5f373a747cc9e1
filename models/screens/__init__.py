"""A regulator's screens: tests of the market's structure that need its competitive outcome, and no game."""

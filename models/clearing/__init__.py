"""The clearing problem (6)–(13) and its settlement."""

"""Reading, checking, importing and writing scenarios."""

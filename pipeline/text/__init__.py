"""Numbers, lists and times in words, for every layer above. Nothing here prints."""

"""How far a stored study can be trusted: the audit, the stress test and its verdicts."""

"""The checks that go beyond one cell or one key. Each does what it can with a partly read scenario."""

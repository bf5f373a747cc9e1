"""Other tools' files as scenarios. Each reader returns a `Case`, and `convert` writes any `Case` out."""

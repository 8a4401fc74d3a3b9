"""Peak loads from load-displacement curves, joined to a table by id."""

"""Read a table of readings as a `Layout` says, and in no other way."""

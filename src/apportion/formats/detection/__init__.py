"""Fill in the `Layout` that the flags leave open, from a known layout, a known name or a unit.

Values alone decide only by the rules in docs/reading.md. Otherwise they raise a question, which
shows what was seen and names the flag that settles it.
"""

"""Propose a `Layout` from positive evidence: a known layout, a known name or a unit.

Statistics may stop a run with a question. The few rules by which they decide are listed in
docs/reading.md.
"""

"""The least powers of a choice of links: scaled units, one solve, and rank-one updates."""

"""Chance-constrained plans for the one-channel model."""

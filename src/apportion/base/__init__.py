"""Helpers that know nothing of networks: arrays, clocks, errors, text, units and input checks."""

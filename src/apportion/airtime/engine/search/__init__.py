"""Simulated annealing over channels, powers and associations, on an augmented Lagrangian."""

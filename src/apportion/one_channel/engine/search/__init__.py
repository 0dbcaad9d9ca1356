"""Serve the most weight: simulated annealing, and a Lagrangian heuristic for dense networks."""

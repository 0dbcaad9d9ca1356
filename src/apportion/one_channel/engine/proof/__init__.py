"""Upper bounds: branch and bound, infeasibility certificates, and relaxations."""

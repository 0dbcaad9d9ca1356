"""Upper bounds: a Lagrangian dual, and branch and bound over settings and associations."""

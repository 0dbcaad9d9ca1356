"""Branch and bound on the ratios of the APs' powers. Its cost grows with the APs alone."""

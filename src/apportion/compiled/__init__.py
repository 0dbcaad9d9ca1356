"""What all kernels stand on: the decorators, their cache, vector loops and random numbers."""

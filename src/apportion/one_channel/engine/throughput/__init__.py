"""Choose among equally good sets of devices, and share out the spare power."""

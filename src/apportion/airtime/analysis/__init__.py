"""Questions about a finished plan: why a device is out, and what a varying channel does."""

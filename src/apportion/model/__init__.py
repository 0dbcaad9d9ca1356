"""What all radio models share: networks, plans, requests, and the interface to a model."""

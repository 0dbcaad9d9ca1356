"""The model of a network with a `Radio`: APs have channels, and serve their devices in turn."""

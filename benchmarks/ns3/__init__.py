"""Play Wi-Fi plans in ns-3, with a program of our own."""

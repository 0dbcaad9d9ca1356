"""Time slots that give every device of a one-channel network a turn."""

"""What a finished plan could still take, and how it fares when the channel varies."""

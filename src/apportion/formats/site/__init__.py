"""From a survey of everything on the air to one owner's network, and back to its settings."""

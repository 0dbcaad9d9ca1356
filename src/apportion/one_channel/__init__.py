"""The paper's radio model: one channel, on which each AP sends to all its devices at once."""

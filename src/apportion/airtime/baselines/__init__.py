"""What the tools that operators run would do: one setting at a time, by greedy rules."""

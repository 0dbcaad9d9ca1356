"""The model's rate equations, its rules and its trivial bound."""

"""The model's rate equations and rules, and the forms of them that its solvers share."""

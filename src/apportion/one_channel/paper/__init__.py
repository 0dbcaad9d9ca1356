"""The paper's algorithms, a file for each. See docs/paper.md."""

"""Questions that take a plan or several solves: explain, stress, trade-off, schedule and outage."""

"""Our solver for this model. The files here run the stages; the folders hold the algorithms."""

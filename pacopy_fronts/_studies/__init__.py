"""Studies: from a model to its front, transitions and curves, with no guess."""

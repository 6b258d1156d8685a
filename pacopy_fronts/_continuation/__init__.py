"""One iterator over the points of a branch, and the paths that the studies take with it."""

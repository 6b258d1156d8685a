"""The unknowns of the problem, by name."""

SPEED, NU, ALPHA, BETA = range(4)

"""Direct simulation in time, as a check that is independent of the computed front."""

"""Linear theory of the rest states: dispersion relation, double roots, spatial modes."""

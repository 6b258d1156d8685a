"""Ways to a first front, with no guess from the user."""

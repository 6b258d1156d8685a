"""`Model`, and its terms as compiled functions."""

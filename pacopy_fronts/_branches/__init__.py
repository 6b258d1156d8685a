"""The selected front along a range or a grid: continuation, with selection checked on the way."""

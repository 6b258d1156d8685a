"""Fronts, and the pacopy problems that continue them."""

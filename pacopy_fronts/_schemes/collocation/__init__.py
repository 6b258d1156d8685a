"""Gauss collocation on an adaptive mesh, with error control."""

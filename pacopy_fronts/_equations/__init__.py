"""Equations: from text to compiled functions."""

"""Pseudo-arclength continuation of any object with pacopy's five methods."""

"""Equilibria of the kinetics: which there are, and which non-negative data can reach."""

"""Fronts that are periodic in a moving frame.

Such a front is u = U(xi, theta), with xi = x - c t and theta = kappa xi + omega t, and U has the
period 2 pi in theta. With kappa the wavenumber of the wake, U is constant in xi far behind, and
varies only as fast as the front's envelope does. Its harmonics solve a system of ordinary
differential equations, which is collocated.
"""

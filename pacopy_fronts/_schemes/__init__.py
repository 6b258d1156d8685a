"""The discretisations of the core."""

"""The spectrum of the linearisation about a front."""

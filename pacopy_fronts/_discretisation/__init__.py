"""The far-field/core boundary-value problem and its two discretisations."""

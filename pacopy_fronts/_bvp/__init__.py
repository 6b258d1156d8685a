"""The far-field/core boundary-value problem of Avery, Holzer and Scheel."""

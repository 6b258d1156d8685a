"""The contestants. Other programs get meshes and guesses that were tuned against the answers."""

"""Two transition curves by other programs, with meshes and guesses tuned against the answers."""

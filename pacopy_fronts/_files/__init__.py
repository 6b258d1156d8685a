"""Results on disk: our own format, and exports for other programs."""

"""A map on any number of workers: executors, scheduling and checkpoints."""

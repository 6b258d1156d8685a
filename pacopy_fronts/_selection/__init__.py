"""Which of the possible invasions takes place."""

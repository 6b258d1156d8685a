"""From the text of a model to its symbolic form."""

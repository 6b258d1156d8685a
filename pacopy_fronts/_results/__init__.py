"""Every result, as a frozen value."""

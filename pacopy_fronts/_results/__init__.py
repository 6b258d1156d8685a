"""Results that are put together from others."""

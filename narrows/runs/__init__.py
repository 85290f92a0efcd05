"""A run's definition, its folder and its result."""

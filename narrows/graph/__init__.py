"""Running operators: their schedule, the dora host and the in-process runner."""

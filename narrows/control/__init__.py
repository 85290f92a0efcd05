"""The 500 Hz loop: the supervisor, and whole-body control under it."""

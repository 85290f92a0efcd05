"""The real robot, its cameras, and an emulator of both."""

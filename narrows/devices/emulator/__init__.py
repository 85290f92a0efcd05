"""A simulated A1 behind the real one's protocol."""

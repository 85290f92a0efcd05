"""Many runs at once, and their tables."""

"""The whole way to the goal, past what stands still."""

"""The next few seconds: one search serves every objective, and a list of critics judges its steps."""

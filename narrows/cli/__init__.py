"""The `narrows` command: options and printing."""

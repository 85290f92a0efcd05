"""The map of a recorded run, in other tools' formats."""

"""A recorded run and its map, in other tools' formats."""

"""From the map and a goal to a path."""

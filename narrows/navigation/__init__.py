"""From the map and a list of goals to a path: the planners and the mission."""

"""Learning how each camera is really mounted: from the floor, and from walls seen twice."""

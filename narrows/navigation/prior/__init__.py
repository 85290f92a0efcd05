"""Using a map that the user supplied: finding the robot in it, and bringing it into the robot's own frame."""

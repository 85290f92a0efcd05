"""Finding the robot in a map that the user supplied."""

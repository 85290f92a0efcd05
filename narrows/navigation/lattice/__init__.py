"""The default planner, which searches position and heading with the robot's true outline."""

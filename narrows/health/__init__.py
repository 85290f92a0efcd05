"""What is wrong with the robot: the checks, the monitor that gathers them, and what the mission makes of them."""

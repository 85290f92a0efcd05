"""Ways to follow the planner's path other than the NMPC and the WBC."""

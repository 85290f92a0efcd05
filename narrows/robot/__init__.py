"""The robot: its description and its kinematics."""

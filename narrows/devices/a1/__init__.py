"""The Unitree A1: its UDP protocol, and the safety that stands between the controller and the motors."""

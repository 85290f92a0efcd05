"""What is known of the place, in layers. Only `Costmap` writes them, and planners read them through a `Space`."""

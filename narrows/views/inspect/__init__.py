"""What `narrows inspect` says and draws of a scene, a world, a map or a bag."""

"""From depth images to a voxel map, and from the map to convex polygons."""

"""Point clouds, such as a lidar's, as scans for the map."""

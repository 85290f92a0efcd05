"""Following a commanded velocity as nearly as the map allows."""

"""Finding and tracking what moves."""

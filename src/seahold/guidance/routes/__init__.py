"""Routes: their files, their paths, and steering along them."""

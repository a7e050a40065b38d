"""Sea trials."""

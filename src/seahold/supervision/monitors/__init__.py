"""Each monitor looks at one kind of trouble, and returns what it finds."""

"""The protocols that sensors speak."""

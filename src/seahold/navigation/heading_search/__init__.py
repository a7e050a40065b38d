"""Finds the heading from motion alone."""

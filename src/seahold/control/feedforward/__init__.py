"""Loads that are known without feedback."""

"""Finds the recordings that would give a wrong track."""

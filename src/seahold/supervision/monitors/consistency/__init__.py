"""Holds the thrust that was ordered against the motion that followed. docs/failures.md explains how."""

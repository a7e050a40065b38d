"""Holds the thrust that was ordered against the motion that followed. docs/supervision.md explains how."""

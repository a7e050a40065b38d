"""Keeping a position with no sideways thrust. docs/equations.md has the equations.

A horizontal vector is a complex number: north + j east, or forward + j starboard.
"""

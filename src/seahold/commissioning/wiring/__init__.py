"""Finds from the wiring trial what is reversed, swapped or turned."""

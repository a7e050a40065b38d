"""The faults that recordings have, a family to a file."""

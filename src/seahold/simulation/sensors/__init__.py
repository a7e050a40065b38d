"""The simulated sensors, and their bytes on the wire."""

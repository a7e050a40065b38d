"""The protocols in which orders reach the thrusters."""

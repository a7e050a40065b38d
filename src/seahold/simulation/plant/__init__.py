"""The simulated vessel: hull, thrusters and weather."""

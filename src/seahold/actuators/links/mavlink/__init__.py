"""ArduPilot Rover as the thrusters' board."""

"""Stand-ins for the boards at the far end of each thruster link."""

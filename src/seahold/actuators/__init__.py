"""From a command to the thrusters' hardware: the output interlock, and the links."""

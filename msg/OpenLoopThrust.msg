# A trial's order to each thruster, which allocation passes on in place of the demand of the same cycle.
# Written by `make reference`. SI units, radians, north-east-down, forward-starboard-down.

std_msgs/Header header
string[] names
float64[] thrust
float64[] angle

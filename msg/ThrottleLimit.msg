# From the controller, while the hull may be held. It lasts a few cycles, and gives way to the demand.
# Written by `make reference`. SI units, radians, north-east-down, forward-starboard-down.

std_msgs/Header header
# Of each thruster's full shaft speed.
float64 share

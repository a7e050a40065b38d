# What goes to the hardware: the command, or zero thrust in standby, when stopped and when it is stale. It is
# as on the wire, after the vessel file's corrections for crossed and reversed cables. So is the feedback.
# Written by `make reference`. SI units, radians, north-east-down, forward-starboard-down.

std_msgs/Header header
string[] names
float64[] thrust
float64[] angle
# Shaft speed or throttle, in the unit of each thruster's curve.
float64[] shaft

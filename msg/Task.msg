# What guidance is to do, in the local frame. It is published again until a Reference carries its number.
# Written by `make reference`. SI units, radians, north-east-down, forward-starboard-down.

std_msgs/Header header
int64 number
string mode  # standby | manual | joystick | hold | route | docking | trajectory | trial
# The pose at which to end. Without a position, the vessel stops and holds.
float64[3] goal
# Rows of north, east and speed, as in a Route.
float64[] waypoints  # rows of 3
string trial

# Latches. The output interlock subscribes to it itself, so it works whatever else has hung.
# Written by `make reference`. SI units, radians, north-east-down, forward-starboard-down.

std_msgs/Header header
string source

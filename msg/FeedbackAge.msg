# How much later than the vessel file says all thrusters report. Orders may be that late, or reports that old.
# Written by `make reference`. SI units, radians, north-east-down, forward-starboard-down.

std_msgs/Header header
float64 age_s

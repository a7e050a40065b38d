# What the operator sees. Published twice a second, and at once when it changes.
# Written by `make reference`. SI units, radians, north-east-down, forward-starboard-down.

std_msgs/Header header
string mode  # standby | manual | joystick | hold | route | docking | trajectory | trial
bool stopped
# Why the vessel cannot be armed now.
string[] not_ready
# Those that are active or not yet acknowledged.
Alarm[] alarms
string controller
string[] thrusters_out
bool weathervane
# North and east of the waypoints being followed.
float64[] route  # rows of 2
# North and east of the fence's corners.
float64[] geofence  # rows of 2
# The distances from the watch circles' centre that give a warning and an alarm.
float64[2] watch_radii

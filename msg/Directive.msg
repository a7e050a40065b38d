# The supervisor's standing order to the blocks, published every cycle. Without it there is no thrust.
# Written by `make reference`. SI units, radians, north-east-down, forward-starboard-down.

std_msgs/Header header
string mode "standby"  # standby | manual | joystick | hold | route | docking | trajectory | trial
# The emergency stop is latched.
bool stopped
string[] thrusters_out
bool weathervane
# Every change since the start, as key.path=value, already validated.
string[] settings
# The thrusters that are left cannot hold both position and heading, so heading is given up.
bool heading_free
# How often the emergency stop has been released. The output interlock unlatches only when this rises.
int64 releases
# Empty, or an angle to add to each thruster's order, which tests one that seems to be stuck.
float64[] nudges

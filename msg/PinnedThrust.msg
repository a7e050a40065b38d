# Thrust that allocation may not choose, from the supervisor. It lasts a few cycles, and NaN leaves it free. A
# thruster in use is ordered so, as a test. One that is out gives that much anyway: it runs away.
# Written by `make reference`. SI units, radians, north-east-down, forward-starboard-down.

std_msgs/Header header
string[] names
float64[] thrust

# An order to arm, change mode, acknowledge, change settings and so on.
# Written by `make reference`. SI units, radians, north-east-down, forward-starboard-down.

std_msgs/Header header
string action  # arm | mode | release | acknowledge | weathervane | enable | disable | set | trial | pause | resume | skip | speed | return
string[] arguments
string id

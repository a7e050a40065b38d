# Whether the order with this `id` was accepted. `reason` names the vessel, and says what it does or why not.
# Written by `make reference`. SI units, radians, north-east-down, forward-starboard-down.

std_msgs/Header header
string id
bool accepted
string reason

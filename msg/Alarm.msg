# A fault that the operator has been told of. It is published again each time that it changes.
# Written by `make reference`. SI units, radians, north-east-down, forward-starboard-down.

# When it was raised.
std_msgs/Header header
int64 id
string source
string code
string severity  # notice | warning | alarm | emergency
string message
bool active true
bool acknowledged

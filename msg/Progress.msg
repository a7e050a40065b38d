# Which vessel this is, and how it stands to what the operator asked for. It goes with each Status.
# Written by `make reference`. SI units, radians, north-east-down, forward-starboard-down.

std_msgs/Header header
string vessel
# real, simulated or replayed.
string world
# The estimated distance from the setpoint, or from the route.
float64 from_setpoint_m  # NaN if not given
# North and east of the setpoint; on the way there, of the place that the vessel should have come to.
float64[2] watch_centre
# Positive to starboard of the route.
float64 cross_track_m  # NaN if not given
float64 to_go_m  # NaN if not given
float64 to_go_s  # NaN if not given
# The one that it steers for, counted from 1. It is 0 with no route in hand.
int64 waypoint
int64 waypoints
# A route is in hand, but is not being sailed.
bool paused
# North and east of the next waypoints of the route in hand.
float64[] route  # rows of 2
# North and east of the next part of the path, as it will be sailed.
float64[] path  # rows of 2

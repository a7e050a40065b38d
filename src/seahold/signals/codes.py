"""Every fault code, with what it means and what the operator should do. docs/alarms.md is written from this.

A code is a plain string, since programs and recordings hold it as one. It never changes once it is released.
"""

from typing import NamedTuple


class Entry(NamedTuple):
    sources: str
    meaning: str
    action: str


TABLE: dict[str, Entry] = {}


def _code(code: str, sources: str, meaning: str, action: str) -> str:
    if TABLE.setdefault(code, entry := Entry(sources, meaning, action)) is not entry:
        raise ValueError(f"The fault code {code} is declared twice.")
    return code


def aiding(kind: str, problem: str) -> str:
    """The code for a position or heading sensor that is lost, rejected, noisy, drifts, disagrees or reset."""
    return f"{kind}-{problem}"


# fmt: off
# Ports and drivers
PORT = _code("port", "a sensor or link", "Its port cannot be opened.", "Check the cable and the address.")
NO_DATA = _code("no-data", "a sensor", "Nothing usable comes from it.", "Check its power, baud and protocol.")
NO_TOPIC = _code("no-topic", "a sensor", "Its ROS topic is missing or of another type.", "Start its driver.")
REMARK = _code("remark", "a sensor", "A notice about what it sends.", "Read the message.")
CONVENTION = _code("convention", "a compass", "Its messages can be read in two ways.", "Set `ros_yaw`.")
CORRECTIONS = _code("corrections", "a receiver", "RTK corrections do not reach it.", "Check the network.")
BLOCKED = _code("blocked", "`thruster-link`", "Orders do not get through.", "Check the thruster controller.")
UNIT = _code("unit", "`thruster-link`", "The feedback is in the wrong unit.", "Set the controller's unit.")
STARTING = _code("starting", "`thruster-link`", "The link is not up yet.", "Wait, or read the notice beside it.")
UNSAFE = _code("unsafe", "`thruster-link`", "The autopilot would not stop the motors.", "Set what it names.")
TAKEN_OVER = _code("taken-over", "`thruster-link`", "The pilot has the thrusters.", "Hand them back, and arm.")
BATTERY = _code("battery", "`thruster-link`", "The battery is low.", "Return to the quay.")
SIMULATED_THRUST = _code("simulated-thrust", "`thruster-topics`", "Another node gets a simulation's thrust.",
                         "Set `ros.simulated_thrust_topics` to false.")
LOST = _code("lost", "an IMU, `thruster-link`, `joystick`, `levers`", "It has fallen silent.",
             "Check its cable. Arm, or choose the mode, again.")

# Navigation
DISAGREES = _code("disagrees", "an IMU", "It disagrees with the IMU in use.", "Check how both are mounted.")
POSITION_LOST = _code("position-lost", "a sensor, `navigation`", "It gives no position. From `navigation`: "
                      "none for `dead_reckoning_s`, so thrust is off.", "Check the antenna. Steer by hand.")
_code("position-rejected", "a sensor", "Its fixes are outliers, and are not used.",
      "Check the antenna's view of the sky.")
_code("position-noisy", "a sensor", "It is noisier than it says.", "Check the antenna's view of the sky.")
_code("position-drifts", "a sensor", "Its fixes do not follow its velocity.", "Check against the shore.")
_code("position-disagrees", "a sensor", "Two position sensors disagree.", "Check both lever arms.")
_code("position-reset", "a sensor", "The position was reset to agree with it.", "Check against the shore.")
_code("heading-lost", "a sensor", "It gives no heading.", "Check it. Expect the heading to wander.")
_code("heading-rejected", "a sensor", "Its headings are outliers, and are not used.", "Check the compass.")
_code("heading-noisy", "a sensor", "It is noisier than it says.", "Look for iron or current near it.")
_code("heading-disagrees", "a sensor", "Two compasses disagree.", "Check how both are mounted.")
_code("heading-reset", "a sensor", "The heading was reset to agree with it.", "Check the compass.")
_code("velocity-reset", "a sensor", "The velocity was reset to agree with it.", "Check the IMU's mounting.")
VELOCITY = _code("velocity", "a sensor", "Its velocity is not used as it is.", "Check the receiver's setup.")
VELOCITY_WRONG = _code("velocity-wrong", "a receiver", "Its course is held, exchanged or turned, so its velocity "
                       "is dropped.", "Turn off its course freeze, or correct its driver.")
POSITION_DEGRADED = _code("position-degraded", "a receiver", "It has lost RTK, or has become too coarse for the "
                          "watch circle.", "Check the corrections. Make more room.")
POSITION_COARSE = _code("position-coarse", "a receiver", "A notice of RTK float, or of coarse fixes.", "None.")
ACCURACY_UNBELIEVABLE = _code("accuracy-unbelievable", "a receiver", "It states an accuracy that no receiver has.",
                              "Make its driver give the covariance in m².")
LEVER_ARM = _code("lever-arm", "a sensor", "Its fixes do not fit its stated place.", "Measure `position_m`.")
DELAY = _code("delay", "a sensor", "A notice that another delay fits, and is used.", "Correct `delay_s`.")
MOUNTING = _code("mounting", "an IMU", "Gravity contradicts its mounting. Arming is refused.",
                 "Correct `rotation_deg`, or run `trial wiring`.")
GYRO_BIAS = _code("gyro-bias", "an IMU", "A gyro's bias has jumped, and is learned again.", "If it recurs, replace it.")
HEADING_CONFLICT = _code("heading-conflict", "a compass", "Two are far apart. Arming is refused.",
                         "`disable` the wrong one, or run `trial wiring`.")
HEADING_MISFIT = _code("heading-misfit", "a compass", "The fixes show that it, or else the IMU, is turned.",
                       "Run `trial wiring`.")
HEADING_MIRRORED = _code("heading-mirrored", "a compass", "It turns against the gyro.", "Run `trial wiring`.")
HEADING_DEVIATION = _code("heading-deviation", "a compass", "A notice that its deviation is taken off.",
                          "Calibrate the compass.")
WIND_STUCK = _code("wind-stuck", "an anemometer", "It is stuck, and is not used.", "Free its vane.")
OUT_OF_USE = _code("out-of-use", "a sensor", "It has been taken out of use.", "`enable` puts it back.")
FALLBACK = _code("fallback", "`navigation`", "With no IMU, the model-based filter steers.", "Check the IMU.")
HEADING_VAGUE = _code("heading-vague", "`navigation`", "The heading is uncertain.", "Check the compass.")
HEADING_WRONG = _code("heading-wrong", "a compass", "The heading does not agree with the motion. Another compass "
                      "steers, or else thrust is off.", "Run the wiring trial.")
HEADING_STEPPED = _code("heading-stepped", "`navigation`", "The heading has jumped, so thrust is off.",
                        "Check the compass. Steer by hand.")
POSITION_STEPPED = _code("position-stepped", "`navigation`", "The position has jumped. The vessel holds.",
                         "Check against the shore.")
NO_HEADING = _code("no-heading", "`navigation`", "With neither IMU nor compass, thrust is off.", "Steer by hand.")
DEAD_RECKONING = _code("dead-reckoning", "`navigation`", "No position comes.", "Be ready to steer by hand.")
NO_ESTIMATE = _code("no-estimate", "`navigation`", "The estimate is lost, so thrust is off.", "Steer by hand.")

# Control, allocation and thrusters
INPUT = _code("input", "`controller`", "Its input is not a number, so it asks for no force.", "Steer by hand.")
SETTINGS = _code("settings", "`controller`, `allocation`", "A live change was not applied.", "Correct it.")
HELD = _code("held", "`controller`", "The hull does not move, so thrust is limited.",
             "Cast off, move the setpoint clear of the quay, or go to standby.")
NO_QUAY = _code("no-quay", "`controller`", "The push at a berth met nothing.", "Move the berth up to the quay.")
FAILED = _code("failed", "`allocation`", "The demand could not be allocated.", "Steer by hand.")
DEAD = _code("dead", "a thruster", "It gives too little thrust, and is taken out.", "Repair it, then `enable`.")
RUNAWAY = _code("runaway", "a thruster", "It gives thrust that was not ordered.", "Cut its power.")
STUCK = _code("stuck", "a thruster", "It does not turn, and is taken out.", "Repair it, then `enable`.")
WRONG_DIRECTION = _code("wrong-direction", "a thruster", "The motion shows that it pushes another way than "
                        "ordered.", "Run the wiring trial.")
SWAPPED = _code("swapped", "a thruster", "It and another obey each other's orders.", "Run the wiring trial.")
SUSPECT = _code("suspect", "a thruster or compass", "The motion shows a fault, but the vessel is not being "
                "driven off, so nothing is done.", "Check what the message names.")
DRIVE_OFF = _code("drive-off", "`drive-off`", "Thrust drove the vessel away or spun it, so thrust is off.",
                  "Run the wiring trial. Acknowledge before arming.")
WRONG_ANGLE = _code("wrong-angle", "a thruster", "It turns, but reports an angle off its order. The order is used.",
                    "Check its angle sensor.")
FALSE_FEEDBACK = _code("false-feedback", "a thruster", "It reports a fault, but the hull moves as if it obeys. "
                       "It stays in use.", "Check its feedback.")
OSCILLATION = _code("oscillation", "`controller`", "The loop has oscillated. Seahold's own laws lower their gains.",
                    "Run the step trial.")
NO_FEEDBACK = _code("no-feedback", "a thruster", "Its feedback has stopped.", "Check the thruster link.")
SATURATED = _code("saturated", "`thrusters`", "There has been more load than thrust for `saturation_s`.",
                  "Turn the bow into the weather.")
WEATHERVANING = _code("weathervaning", "`thrusters`", "The thrusters that are left cannot hold this heading.",
                      "Make room for the hull to swing.")
HEADING_GIVEN_UP = _code("heading-given-up", "`thrusters`", "The remaining ones can hold position only.",
                         "Make room for the hull to swing.")
TOO_FEW = _code("too-few", "`thrusters`", "Too few are left, so thrust is off.", "Steer by hand, or anchor.")
CUT = _code("cut", "`thrusters`", "The watchdog has cut thrust: orders came too late.", "Arm again.")
ONE_FAILURE = _code("one-failure", "`capability`", "One thruster's failure would lose position.",
                    "Turn the bow into the weather, or keep clear.")

# The task
POSITION = _code("position", "`watch-circle`", "The vessel is beyond `watch_radii_m`.", "Check the load.")
HEADING = _code("heading", "`watch-circle`", "The heading is beyond `watch_heading_deg`.", "Check the load.")
OUTSIDE = _code("outside", "`geofence`", "The vessel is outside the fence, or in a keep-out area.",
                "Give a setpoint inside it.")
BROKEN_OFF = _code("broken-off", "`navigation`, `thrusters`, `geofence`",
                   "A move cannot go on. The vessel stops and holds.", "Remove the cause, and order it again.")
FAR = _code("far", "`orders`, `planner`", "A program has ordered a move beyond `confirm_beyond_m`.",
            "If it is a mistake, `mode hold`.")
AREA = _code("area", "`trial`", "A trial has left its area. The vessel holds.", "Wait for lighter weather.")
REFUSED = _code("refused", "`planner`", "A trajectory was refused.", "Correct it, then `mode trajectory`.")
STALE = _code("stale", "`planner`", "No trajectory for `trajectory_timeout_s`.", "`mode trajectory` goes on.")
LATCHED = _code("latched", "`emergency-stop`", "The emergency stop is latched.", "`release`, then arm.")
EMERGENCY_STOP = _code("emergency-stop", "`thrusters`", "The output interlock holds the stop.", "`release`.")

# Nodes
SILENT = _code("silent", "a node", "It has stopped answering.", "Wait for its restart, and read its log.")
STOPPED = _code("stopped", "a node", "A node of the control loop has stopped, so thrust is off.", "Arm again.")
RESTARTED = _code("restarted", "a node", "It was restarted. The code ends in its process id.", "Read its log.")
TASK_LOST = _code("task-lost", "`guidance`, `supervisor`", "It has restarted, so thrust is off.", "Arm again.")
SERVER = _code("server", "`console`", "The console's server has stopped.", "Use `seahold order`.")
NOT_RECORDING = _code("not-recording", "`recorder`", "The run cannot be written.", "Check the disk.")
OVERWRITING = _code("overwriting", "`recorder`", "Old files are being deleted.", "Raise `recording.total_mb`.")

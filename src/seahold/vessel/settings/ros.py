"""The `ros` section."""

from typing import Annotated, Literal

from pydantic import Field

from seahold.documents import Settings

_Index = Annotated[int, Field(ge=0, le=63)]


class RosSettings(Settings):
    discovery: Literal["localhost", "subnet"] = Field(
        "localhost", description="Who can reach the graph: this computer alone, or everyone on its network."
    )
    frozen_after_s: float = Field(
        3.0,
        ge=1,
        le=86_400,
        description="A node that does nothing for this long is killed and started again.",
    )
    process_per_node: bool = Field(
        False,
        description="Whether each node has its own process, and so fails alone. This takes more memory.",
    )
    odometry_rate_hz: float = Field(
        10.0, gt=0, le=1000, description="The most often that odom, fix and /tf go out: up to the IMU's rate."
    )
    visuals: bool = Field(True, description="Whether the URDF, static transforms and markers are published.")
    simulated_thrust_topics: bool = Field(
        True,
        description="Whether a simulation publishes thrust on the topics that a real thruster driver would use.",
    )
    transform: Literal["map", "odom", "none"] = Field(
        "map",
        description="What goes on /tf (REP 105): map to base_link; map to odom to base_link, where odom never "
        "jumps; or nothing, if another node gives it.",
    )
    joy_axes: tuple[_Index, _Index, _Index] = Field(
        (1, 0, 3), description="Which axes of a Joy message are ahead, to port, and turning to port."
    )
    joy_enable_button: _Index | None = Field(
        None, description="A button that must be held for Joy to steer. Default: none is needed."
    )

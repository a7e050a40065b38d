"""Quays and mooring lines, as a scenario describes them."""

from pydantic import Field, model_validator

from seahold.documents import SettingError, Settings

_Pair = tuple[float, float]
_STIFFNESS = "In N/m. Default: what makes the hull spring to and fro in 2 s."


class Quay(Settings):
    """A straight, fendered edge. The hull meets it as a rectangle, from the side on which it starts."""

    from_m: _Pair = Field(description="North and east of one end.")
    to_m: _Pair = Field(description="North and east of the other.")
    stiffness_n_m: float | None = Field(None, gt=0, le=1e9, description=_STIFFNESS)
    friction: float = Field(0.2, ge=0, le=1.5, description="The coefficient of friction along it.")

    @model_validator(mode="after")
    def _has_a_length(self) -> "Quay":
        if self.from_m == self.to_m:
            raise SettingError("to_m", "is the same point as from_m.")
        return self


class Line(Settings):
    """A mooring line, which pulls when it is taut."""

    fairlead_m: _Pair = Field(description="Where it leaves the hull: forward and to starboard of the origin.")
    bollard_m: _Pair = Field(description="North and east of its other end.")
    slack_m: float = Field(0.0, ge=-10, le=100, description="At the start. Below zero it is stretched.")
    stiffness_n_m: float | None = Field(None, gt=0, le=1e9, description=_STIFFNESS)
    cast_off_s: float | None = Field(None, ge=0, description="When it is let go. Default: never.")

"""A thruster's `curve`: its thrust in newtons from its shaft speed or throttle, n."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field, model_validator

from seahold.documents import SettingError, Settings
from seahold.geometry import Array

_POINTS = 2001


class _Curve(Settings):
    unit: Literal["percent", "rpm"] = Field("percent", description="The unit of n.")


class _Formula(_Curve):
    max_shaft: float = Field(100.0, gt=0, le=1e5, description="The greatest n, either way.")

    def _shafts(self) -> Array:
        return np.linspace(-self.max_shaft, self.max_shaft, _POINTS)


class QuadraticCurve(_Formula):
    """T = c n |n|."""

    type: Literal["quadratic"]
    ahead: float = Field(gt=0, description="c for positive n.")
    astern: float | None = Field(None, gt=0, description="c for negative n. Default: the same as ahead.")

    def table(self) -> tuple[Array, Array]:
        shaft = self._shafts()
        return shaft, np.where(shaft >= 0, self.ahead, self.astern or self.ahead) * shaft * np.abs(shaft)


class PolynomialCurve(_Formula):
    """T = c1 n + c2 n² + ..., so that a stopped shaft gives no thrust."""

    type: Literal["polynomial"]
    coefficients: tuple[float, ...] = Field(min_length=1, max_length=9, description="c1, c2 and so on.")

    def table(self) -> tuple[Array, Array]:
        shaft = self._shafts()
        return shaft, np.polyval([*reversed(self.coefficients), 0.0], shaft).astype(float)

    @model_validator(mode="after")
    def _rises(self) -> "PolynomialCurve":
        if np.diff(self.table()[1]).min() <= 0:
            raise SettingError(
                "coefficients", "must give thrust that rises with n. Refit, or lower max_shaft."
            )
        return self


class TableCurve(_Curve):
    """Straight lines between measured points."""

    type: Literal["table"]
    points: tuple[tuple[float, float], ...] = Field(
        min_length=2, description="Pairs of n and thrust, both rising."
    )

    def table(self) -> tuple[Array, Array]:
        shaft, thrust = np.array(self.points).T
        return shaft, thrust

    @model_validator(mode="after")
    def _rises(self) -> "TableCurve":
        shaft, thrust = self.table()
        if np.diff(shaft).min() <= 0 or np.diff(thrust).min() < 0:
            raise SettingError("points", "must rise in both n and thrust. Sort them.")
        if not shaft[0] <= 0 <= shaft[-1] or np.interp(0.0, shaft, thrust) != 0:
            raise SettingError("points", "must give no thrust when n is 0. Add the point [0, 0].")
        return self


CurveSettings = Annotated[PolynomialCurve | QuadraticCurve | TableCurve, Field(discriminator="type")]

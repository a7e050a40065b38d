"""The estimators by name."""

from typing import Any

from seahold.navigation.estimator import Estimator
from seahold.plugins import Family
from seahold.vessel import Vessel
from seahold.vessel.settings.sensors import ImuSettings

UNKNOWN_THRUST_NOISE = 0.5  # m/s² per √Hz: all that thrust may do to a small boat

# Named, not imported, so that only those in use are loaded and compiled.
ESTIMATORS = {
    "eskf": "seahold.navigation.eskf.filter:Eskf",
    "nlo": "seahold.navigation.nlo.observer:NonlinearObserver",
    "model-kf": "seahold.navigation.baselines.model_kf:ModelKalmanFilter",
    "lowpass": "seahold.navigation.baselines.lowpass:LowPass",
}
_INERTIAL = ("eskf", "nlo")
FAMILY = Family(Estimator, "seahold.estimators", ESTIMATORS)


def check_estimator(vessel: Vessel) -> None:
    FAMILY.keywords(vessel.navigation.estimator, vessel, "navigation.estimator", vessel.navigation.options)


def for_recording(vessel: Vessel, knows_thrust: bool) -> Vessel:
    """With the model-based filter in place of one that needs an IMU, if there is none."""
    if vessel.sensors_of(ImuSettings) or vessel.navigation.estimator not in _INERTIAL:
        return vessel
    changes: dict[str, Any] = {"navigation.estimator": "model-kf"}
    if vessel.navigation.options:
        changes["navigation.options"] = None
    if not knows_thrust:
        changes["navigation.model_kf.force_noise"] = UNKNOWN_THRUST_NOISE
    return vessel.with_values(changes)


def build_estimator(vessel: Vessel, name: str, key: str = "navigation.estimator") -> Estimator:
    """`key` is the setting that gave the name."""
    return FAMILY.build(name, vessel, key, vessel.navigation.options)

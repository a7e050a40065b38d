"""The estimators by name."""

from seahold.navigation.estimator import Estimator
from seahold.plugins import Family
from seahold.vessel import Vessel

# Named, not imported, so that only those in use are loaded and compiled.
ESTIMATORS = {
    "eskf": "seahold.navigation.eskf.filter:Eskf",
    "nlo": "seahold.navigation.nlo.observer:NonlinearObserver",
    "model-kf": "seahold.navigation.baselines.model_kf:ModelKalmanFilter",
    "lowpass": "seahold.navigation.baselines.lowpass:LowPass",
}
FAMILY = Family(Estimator, "seahold.estimators", ESTIMATORS)


def check_estimator(vessel: Vessel) -> None:
    FAMILY.keywords(vessel.navigation.estimator, vessel, "navigation.estimator", vessel.navigation.options)


def build_estimator(vessel: Vessel, name: str, key: str = "navigation.estimator") -> Estimator:
    """`key` is the setting that gave the name."""
    return FAMILY.build(name, vessel, key, vessel.navigation.options)

"""The estimators by name."""

from pkgutil import resolve_name

from seahold.navigation.estimator import Estimator
from seahold.vessel import Vessel

# Named, not imported, so that only those in use are loaded and compiled.
ESTIMATORS = {
    "eskf": "seahold.navigation.eskf.filter:Eskf",
    "nlo": "seahold.navigation.nlo.observer:NonlinearObserver",
    "model-kf": "seahold.navigation.baselines.model_kf:ModelKalmanFilter",
    "lowpass": "seahold.navigation.baselines.lowpass:LowPass",
}


def build_estimator(vessel: Vessel, name: str, key: str = "navigation.estimator") -> Estimator:
    """`key` is the setting that gave the name."""
    estimator: Estimator = resolve_name(vessel.choose(key, name, ESTIMATORS))(vessel)
    return estimator

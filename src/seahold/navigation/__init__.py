"""Estimates the vessel's motion from an IMU, position references and compasses."""

from seahold.navigation.block import Navigation
from seahold.navigation.eskf.filter import Eskf
from seahold.navigation.estimator import Estimator
from seahold.navigation.nlo.observer import NonlinearObserver
from seahold.navigation.offline.arrays import make_aids, navigate

__all__ = ["Eskf", "Estimator", "Navigation", "NonlinearObserver", "make_aids", "navigate"]

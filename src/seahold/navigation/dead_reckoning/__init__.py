"""Holds back the drift while there is no position."""

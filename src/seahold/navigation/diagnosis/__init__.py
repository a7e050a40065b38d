"""Finds which sensor is at fault, and how, by comparing each with the IMU alone."""

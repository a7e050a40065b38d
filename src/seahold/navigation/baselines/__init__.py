"""The estimators that the inertial ones are compared with, and that need no IMU."""

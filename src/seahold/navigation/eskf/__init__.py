"""The error-state Kalman filter (Sæther 2019, ch. 3)."""

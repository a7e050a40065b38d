"""Navigation over arrays and recordings, and the smoother."""

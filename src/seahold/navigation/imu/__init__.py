"""The IMUs' samples: their checks, their buffer, and which unit drives the estimators."""

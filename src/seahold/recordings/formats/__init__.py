"""The formats that a recording may have."""

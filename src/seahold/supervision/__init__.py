"""Modes, alarms and failsafes. Monitors return findings, and the mode manager acts on them."""

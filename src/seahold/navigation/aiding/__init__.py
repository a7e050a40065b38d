"""From an aiding sensor's sample to its fusion: checks, the innovation gate, voting and resets."""

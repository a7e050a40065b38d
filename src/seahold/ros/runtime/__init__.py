"""What every node stands on: the host, its clocks and its topics."""

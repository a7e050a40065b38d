"""Plans the graph, starts it and ends it."""

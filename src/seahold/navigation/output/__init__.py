"""What others get from navigation: the solution, its wave filter and its status."""

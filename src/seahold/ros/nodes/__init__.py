"""What each node hosts. seahold.ros.launch.graph lists them."""

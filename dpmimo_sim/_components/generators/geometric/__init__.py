"""The generator `geometric`, with its arrays, its propagation and its changes along the route."""

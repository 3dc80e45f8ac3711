"""Single- or dual-polarized antennas: simulation and analysis along a route."""

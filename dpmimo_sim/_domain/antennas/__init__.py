"""Ports, the setups made of them, and the RF chains that they connect to."""

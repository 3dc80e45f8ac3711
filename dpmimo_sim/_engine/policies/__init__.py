"""Switching policies along a route: what they observe, and what they earn."""

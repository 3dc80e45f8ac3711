"""Checks of single ports, and of their order."""

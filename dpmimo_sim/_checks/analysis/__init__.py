"""Checks for the limits of a run's analysis."""

"""Flaws of a measurement, and their removal: noise, gain steps and phase jumps."""

"""Checks for what a measuring receiver adds: noise, gain steps and phase jumps."""

"""Sampled curves: their interpolation, their signs and their roots."""

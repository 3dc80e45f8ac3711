"""Frozen values, the component interfaces and the hook: what every plugin is written against."""

"""Runs a study: passes over its regions, then the work along each route."""

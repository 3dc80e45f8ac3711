"""Runs a study: regions on their own, in any order and anywhere, then policies along the route."""

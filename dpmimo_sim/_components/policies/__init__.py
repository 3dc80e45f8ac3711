"""Switching policies."""

BUILT_IN = ()

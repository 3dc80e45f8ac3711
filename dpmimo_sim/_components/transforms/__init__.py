"""Transforms."""

__all__ = ["BUILT_IN"]

BUILT_IN = ()

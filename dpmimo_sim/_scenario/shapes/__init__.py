"""A shape is what an option's type means: how to read it, its JSON Schema, and its name in words.

Keeping the three in one class for each type is what keeps them in agreement.
"""

"""Names with a fixed meaning in scenarios and results."""

BUILT_IN = "builtin:"
"""Before a kind, this names the built-in even where a plugin has taken the kind."""

EXACT = "exact"
GREENSTEIN = "greenstein"

EXACT_NAMES = (BUILT_IN + EXACT, EXACT)
"""What the exact MI may be called among a run's evaluators; the first that is there counts."""

FILE_MODULE_PREFIX = "_dpmimo_plugin_file_"
"""Starts the name of the module that a one-file plugin is run in."""

BEST_OF_SIDE = ""
"""In place of a setup's name: the best fixed setup of that side, SP or DP, at each SNR."""

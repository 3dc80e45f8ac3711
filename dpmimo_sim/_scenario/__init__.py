"""From a scenario file, or a mapping, to a checked study that the engine can run."""

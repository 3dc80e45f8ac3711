"""Port selection: which ports a few RF chains should use."""

"""One reader for each format of channel file."""

"""Reading and writing channel files."""

"""What a switching policy knows, and how it is trained."""

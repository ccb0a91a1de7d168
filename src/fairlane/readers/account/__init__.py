"""What became of each part of a file, and how that is put to the user."""

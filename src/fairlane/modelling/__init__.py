"""The `Model` that every study takes, from files, objects or a model file."""

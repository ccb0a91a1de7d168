"""From a path to bytes and text: folders, archives, compression and encodings."""

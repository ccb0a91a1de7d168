"""Where nodes and links are drawn, in the page and in Matplotlib alike."""

"""Tables as people save them: where the header is, and what the cells mean."""

"""One module a command. Each imports the library inside its function, to keep --help quick."""

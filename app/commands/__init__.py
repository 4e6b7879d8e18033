"""One file for each command. A command imports its libraries when it runs, so that --help is quick."""

"""From what the user names (a TARGET, a function or a program) to a mechanism loaded in a worker."""

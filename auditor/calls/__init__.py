"""Call a mechanism or a solver, and check the answer."""

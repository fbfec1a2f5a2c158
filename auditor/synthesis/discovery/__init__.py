"""`synthesize --search`: look for markets on which the requirements conflict, starting from nothing."""

"""What the `mathtrade` commands found, and its renderings: the result, the terminal, JSON and the page."""

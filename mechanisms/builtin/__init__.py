"""The built-in mechanisms, one a file; `mechanisms.registry` names them."""

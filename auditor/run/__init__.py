"""Plan the tasks of an audit, hand them out, and have their findings confirmed."""

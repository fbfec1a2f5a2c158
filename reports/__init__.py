"""The audit record and its renderings."""

"""The exhaustive engine: every market of a scope, and every misreport that stays in it."""

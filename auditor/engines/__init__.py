"""Engines propose cases. `auditor.run.plan` registers them."""

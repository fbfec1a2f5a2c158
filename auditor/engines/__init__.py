"""Engines propose cases. `auditor.plan` registers them."""

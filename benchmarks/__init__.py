"""Measurements of the product; they are not installed with it."""

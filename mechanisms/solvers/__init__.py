"""Solvers for static and dynamic executions, shared by the built-in mechanisms and the auditor."""

"""How many planted bugs the default audit catches, and how soon, beside a plain Hypothesis test."""

"""The sample engine: shaped markets with local search, large ones, untidy names, and the Hypothesis strategies."""

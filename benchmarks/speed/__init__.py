"""Speed, each row beside its baseline in the same run: `python -m benchmarks.speed`."""

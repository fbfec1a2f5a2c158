"""The record of a synthesis, and the files and words that it is shown in."""

"""Properties, search engines, workers, file formats and the command line."""

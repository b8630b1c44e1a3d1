"""Draw plots. Importing any module here imports Matplotlib."""

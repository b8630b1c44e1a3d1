"""Plots. Importing any module here imports Matplotlib."""

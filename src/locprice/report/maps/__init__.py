"""Decide what a map shows, apart from how Matplotlib or a browser draws it. Points are rows of (east, north)."""

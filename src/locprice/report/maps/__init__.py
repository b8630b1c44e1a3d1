"""What a map shows, apart from how Matplotlib or a browser draws it. Points here are rows of (east, north)."""

"""Give a competition result as tables, a summary and a page."""

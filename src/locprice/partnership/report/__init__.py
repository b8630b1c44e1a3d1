"""Give a partnership result as tables, a summary and a page."""

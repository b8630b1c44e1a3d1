"""A market result as tables, a summary and a page."""

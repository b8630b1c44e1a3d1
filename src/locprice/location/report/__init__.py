"""A location result as tables, a summary and a page."""

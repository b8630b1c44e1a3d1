"""Present a location result as tables, a summary and a page."""

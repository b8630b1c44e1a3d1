"""Present a market result as tables, a summary and a page."""

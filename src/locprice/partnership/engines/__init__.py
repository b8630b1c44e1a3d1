"""Provide the engines that search and prove partnership problems, and the table that says which runs when."""

"""The engines that search and prove location problems, and the table that says which runs when."""

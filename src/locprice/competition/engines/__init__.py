"""The engines that search and prove competition problems, and the table that says which runs when."""

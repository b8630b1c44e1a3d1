"""The engines that search and prove market problems, and the table that says which runs when."""

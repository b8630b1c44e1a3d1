"""One price for all tickets."""

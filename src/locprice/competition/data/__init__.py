"""These modules hold the numbers of a competition in the form that the engines take."""

"""Hold a competition's numbers in the form that the engines take."""

"""Only some problems need these parts of the location evaluator. Like it, they share no code with any engine."""

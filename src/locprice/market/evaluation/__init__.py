"""Only some problems need these parts of the market evaluator. Like it, they share no code with any engine."""

"""The parts of the market evaluator that only some problems need. Like it, they share no code with any engine."""

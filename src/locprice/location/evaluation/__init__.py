"""The parts of the location evaluator that only some problems need. Like it, they share no code with any engine."""

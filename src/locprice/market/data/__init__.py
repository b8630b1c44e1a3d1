"""Hold the parts of a market: its numbers, its rules on prices, its rivals and its trips."""

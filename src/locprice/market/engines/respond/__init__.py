"""The engine for rivals that answer in price. docs/theory/rivals.md has the mathematics."""

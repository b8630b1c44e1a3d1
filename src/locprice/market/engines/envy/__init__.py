"""Mill pricing by a bound that sees cheap sites taking customers from dear ones. docs/methods.md derives it."""

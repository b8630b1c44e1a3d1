"""The goals that ask who is within a distance: `coverage`, `sites` and `worst`. See docs/theory/covering.md."""

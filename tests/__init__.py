"""This file makes the tests a regular package, which outranks the stray `tests` that PyBLP installs."""

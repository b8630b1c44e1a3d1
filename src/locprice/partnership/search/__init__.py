"""Simulated annealing over the state's plans."""

"""Run simulated annealing and large neighbourhood search over the state's plans."""

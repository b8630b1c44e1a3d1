"""Write problems as model files for other solvers."""

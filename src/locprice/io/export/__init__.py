"""Problems as model files for other solvers."""

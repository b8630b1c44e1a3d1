"""Mill pricing in plain NumPy, for the time before the kernels are loaded or compiled."""

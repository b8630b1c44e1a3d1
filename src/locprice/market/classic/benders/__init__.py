"""Run Benders decomposition for mill pricing (sections 2.3 and 2.4)."""

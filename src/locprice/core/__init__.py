"""What the three problems share: money, the run, results, kernels, HiGHS."""

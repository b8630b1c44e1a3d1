"""Provide what every solve runs on: the run, threads, the tree loop, kernels and HiGHS."""

"""Honour the rules of public services: search sets of sites, and prove by their list or by the model on HiGHS."""

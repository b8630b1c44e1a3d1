"""The rules of public services: a search on sets of sites, and a proof by their list or by the model on HiGHS."""

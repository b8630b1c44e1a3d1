"""Measurements of locprice beside its peers. Run `python -m benchmarks --help`."""

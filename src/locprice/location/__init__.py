"""This family locates sites without prices: p-median, facility location, covering and p-center."""

"""Work on the workers of a Dask cluster, or of any `concurrent.futures` executor."""

from locprice.cluster.connection import connect

__all__ = ["connect"]

"""Work on the workers of a Dask cluster, or of any `concurrent.futures` executor."""

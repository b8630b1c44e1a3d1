"""Give the version, which stands nowhere else."""

__version__ = "0.3.0"

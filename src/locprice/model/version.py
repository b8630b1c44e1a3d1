"""The one place that gives the version."""

__version__ = "0.3.0"

"""The one place that gives the version."""

__version__ = "0.2.0"

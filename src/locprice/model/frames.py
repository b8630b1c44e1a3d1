"""Turn the arrays, series and data frames of any library into NumPy's, with every number as it was written."""

from typing import Any

import numpy as np


def widened(values: Any) -> Any:
    """Return a NumPy array or scalar in which float32's 0.1 is 0.1, and not the float64 nearest to its binary value."""
    is_narrow = values.dtype.kind == "f" and values.itemsize < 8
    return values.astype(str).astype(np.float64) if is_narrow else values


def as_array(values: Any) -> np.ndarray:
    """Return any array or series as NumPy's, with None for a masked entry."""
    array = widened(np.asarray(values))
    if np.ma.is_masked(values) and isinstance(values, np.ndarray):
        entries = np.fromiter(array.flat, dtype=object).reshape(array.shape)
        return np.where(np.ma.getmaskarray(values), np.array(None), entries)
    return array


def frame_columns(frame: Any) -> list[tuple[Any, Any]]:
    """Return the headings and columns of a data frame: pandas, Arrow or the like."""
    if hasattr(frame, "iloc"):
        return list(frame.items())
    if hasattr(frame, "column_names"):
        return list(zip(frame.column_names, frame.columns, strict=True))
    return [(name, frame[name]) for name in frame.columns]


def frame_rows(frame: Any) -> np.ndarray:
    """Return a frame's rows. Its own conversion would take float32 beside float64 at its binary value."""
    kinds = set(frame.dtypes) if hasattr(frame, "iloc") else set()
    if len(kinds) == 1 and isinstance(kinds.pop(), np.dtype):
        return np.asarray(frame)
    columns = [as_array(values) for _, values in frame_columns(frame)]
    if all(column.dtype.kind in "iuf" for column in columns):
        return np.array(columns).T
    return np.array([np.fromiter(column, dtype=object) for column in columns]).T

"""Define what `sweep` returns."""

import os
from pathlib import Path
from typing import Any

from locprice.model.extras import require
from locprice.sweeping import files, table
from locprice.sweeping.rows import Solves


class Sweep(Solves):
    """A sweep holds a solve for each combination of some settings' values.

    Attributes
    ----------
    axes : dict of str to list
        The values of each swept setting.
    rows : list
        One for each combination of those values, the last axis changing fastest. A row has `values`, `status`,
        `objective`, `result`, `error`, `file` and `reused`.
    """

    @property
    def interrupted(self) -> bool:
        """Return whether Ctrl-C left some rows unfinished."""
        return any(row.status == "unfinished" for row in self.rows)

    def to_frame(self) -> Any:
        """Give the table, with a row for each solve.

        Returns
        -------
        pandas.DataFrame

        Raises
        ------
        InputError
            If pandas is missing.
        """
        return require("pandas").DataFrame(table.columns(self))

    def plot(self) -> Any:
        """Draw the chart.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from locprice.sweeping.chart import chart

        return chart(self)

    def write(self, path: str | os.PathLike[str], *, force: bool = False) -> None:
        """Save the table or the chart.

        Parameters
        ----------
        path : str or path-like
            A name that ends in .csv, .xlsx or .json for the table, or in .png, .svg or .pdf for the chart.
        force : bool
            Replace a file that is not an earlier result.

        Raises
        ------
        InputError
            If the name has another ending, or the file cannot be written or replaced.
        """
        files.write(self, Path(path), force)

"""Define a partnership's parties and projects, as arrays by year."""

from dataclasses import dataclass

import numpy as np

from locprice.model.arrays import Floats


@dataclass(frozen=True, eq=False)
class Party:
    """A party is the state or the investor, with its yearly discount rate and its budget for each year."""

    discount: float
    budget: Floats

    def weights(self) -> Floats:
        """Return what one unit in each year is worth today."""
        return (1 + self.discount) ** -np.arange(1.0, len(self.budget) + 1)


@dataclass(frozen=True, eq=False)
class Projects:
    """Projects of one kind have a row per project and a column per year. Figures that they lack are zero."""

    ids: tuple[str, ...]
    cash_flow: Floats
    cost: Floats
    tax: Floats
    wages: Floats
    damage: Floats
    benefit: Floats

    def __len__(self) -> int:
        return len(self.ids)

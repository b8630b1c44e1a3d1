"""Read observed sales: per site, or per site and customer, at known prices, in one period or several."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from locprice.io.tables.dataset import Dataset
from locprice.io.tables.headings import Catalogue
from locprice.io.tables.names import Names, distinct, first_repeat
from locprice.io.tables.table import Table
from locprice.market.problem import Market
from locprice.model.arrays import Flags, Floats, Ints
from locprice.model.errors import InputError
from locprice.model.fields import Field

_COLUMNS = (
    Field("site", str, per="sales", headings="id"),
    Field("customer", str, per="sales"),
    Field("period", str, per="sales", headings="pricelist year quarter month week date scenario период"),
    Field("price", float, per="sales", headings="unitprice цена"),
    Field("quantity", float, per="sales", headings="sales sold unitssold quantitysold units qty volume demand продажи"),
)
_CATALOGUE = Catalogue([{"sales": [field.name for field in _COLUMNS]}], _COLUMNS)
_ROUNDING = 1e-6
"""Sales may pass the demand by this share of it."""


class Sales(NamedTuple):
    """Sales have an entry per row of the table. Sites, customers and periods are positions."""

    site: Ints
    customer: Ints | None
    period: Ints
    price: Floats
    quantity: Floats
    table: Table

    @property
    def periods(self) -> int:
        return int(self.period.max()) + 1

    def is_quoted(self) -> Flags:
        """Return for each row whether its site asked different prices of different customers in that period."""
        opening = self.site * self.periods + self.period
        _, first, same = np.unique(opening, return_index=True, return_inverse=True)
        return (np.bincount(same, self.price != self.price[first][same]) > 0)[same]


def read_sales(
    market: Market, source: Any, columns: Mapping[str, str], decimal: str | None, encoding: str | None
) -> Sales:
    data = Dataset(_CATALOGUE, columns, None, decimal, encoding)
    data.add_tables({"sales": source})
    table = data.table("sales")
    if not len(table):
        raise InputError(f"{table.place}: there are no rows under the header")
    site = Names("site", market.sites, "the instance").positions(table.cells("site")).astype(np.int64)
    customer, period = None, np.zeros_like(site)
    if table.has("customer"):
        names = Names("customer", market.customers, "the instance")
        customer = names.positions(table.cells("customer")).astype(np.int64)
    if table.has("period"):
        table.cells("period").refuse_blanks()
        period = distinct(table.cells("period"))[1].astype(np.int64)
    sales = Sales(site, customer, period, _prices(market, table, site), table.numbers("quantity"), table)
    if market.existing and not table.has("price") and len(unsold := np.setdiff1d(np.flatnonzero(market.exists), site)):
        raise InputError(
            f"{table.place}: the existing site {market.sites[unsold[0]]!r} has no row; give its sales, even if 0"
        )
    if not sales.quantity.any():
        raise InputError(f"{table.place}: nothing was sold, so there is nothing to fit")
    _refuse_repeats(market, sales)
    _check_demand(market, sales)
    return sales


def _prices(market: Market, table: Table, site: Ints) -> Floats:
    """Return each row's price. A table that gives none is of today's network, at its current prices."""
    if not np.isfinite(market.current_price).any():
        return table.numbers("price")
    given = table.numbers("price", blank=np.inf) if table.has("price") else np.inf
    prices = np.where(given < np.inf, given, market.current_price[site])
    table.cells("site").refuse(np.isinf(prices), "has no price here, and no current_price")
    return prices


def _refuse_repeats(market: Market, sales: Sales) -> None:
    table, keys = sales.table, sales.period * len(market.sites) + sales.site
    if sales.customer is not None:
        keys = keys * len(market.customers) + sales.customer
    if repeat := first_repeat(keys):
        cells, earlier = table.cells("site"), table.rows[repeat[0]] + table.grid.first_row
        absent = [field for field in ("customer", "period") if not table.has(field)]
        same = " and ".join(field for field in ("customer", "period") if field not in absent)
        options = " or ".join(f"--column sales.{field}=HEADING" for field in absent)
        raise cells.error(
            repeat[1],
            f"{cells.quoted(repeat[1])} is repeated from row {earlier}{f', with the same {same}' * bool(same)}; "
            f"add the rows up{f', or name what tells them apart with {options}' * bool(absent)}",
        )


def _check_demand(market: Market, sales: Sales) -> None:
    """Refuse sales beyond the demand. Those who do not buy are evidence too, and are the demand less the sales."""
    if sales.customer is None:
        group, demand = sales.period, np.full(len(sales.site), market.demand.sum())
    else:
        group, demand = sales.period * len(market.customers) + sales.customer, market.demand[sales.customer]
    sold = np.bincount(group, sales.quantity)[group]
    if (beyond := (sold > demand * (1 + _ROUNDING)) & (sales.quantity > 0)).any():
        row = int(beyond.argmax())
        who = "the customers buy" if sales.customer is None else f"{market.customers[sales.customer[row]]!r} buys"
        raise sales.table.cells("quantity").error(
            row,
            f"{who} {sold[row]:,.15g} in all{' in this period' * (sales.periods > 1)}, from a demand of "
            f"{demand[row]:,.15g}; demand must be all that could be sold in one period, in the unit of the sales",
        )

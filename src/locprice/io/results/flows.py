"""Give the flows of a plan under capacities, and each site's use of its capacity, as columns."""

from typing import Any

import numpy as np

from locprice.io.links import Links
from locprice.io.results.tables import positions
from locprice.model.family import Document
from locprice.model.money import plain


def flows_table(plan: Document, *more: str) -> dict[str, list[Any]]:
    """Return a plan's flows as columns. `more` are the family's own keys of a flow, such as "price"."""
    return {key: [flow[key] for flow in plan.get("flows", ())] for key in ("customer", "site", "quantity", *more)}


def flow_shares(problem: Any, plan: Document, whole: Any) -> Links:
    """Return each flow, from site to customer, as a share of the customer's `whole` quantity. Of nothing, it is all."""
    flows = flows_table(plan)
    site, customer = positions(problem.sites, flows["site"]), positions(problem.customers, flows["customer"])
    share = np.divide(flows["quantity"], whole[customer], out=np.ones(len(site)), where=whole[customer] > 0)
    return Links(site.astype(np.int32), customer.astype(np.int32), share)


def capacity_columns(problem: Any, details: Document) -> dict[str, list[Any]]:
    """Return the sites' columns on capacity. A blank is no limit, or a figure that a closed or unfilled site lacks."""
    rows = [details.get("sites", {}).get(site, {}) for site in problem.sites]
    return {
        "load": [row.get("load", 0) for row in rows],
        "capacity": plain(problem.capacity),
        "use": [row.get("use") for row in rows],
        "capacity_value": [row.get("capacity_value") for row in rows],
    }

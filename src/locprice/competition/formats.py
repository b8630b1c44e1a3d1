"""Read the benchmark format of the (r|p)-centroid problem."""

import numpy as np

from locprice.io.number_files import Numbers, is_named
from locprice.model.errors import located
from locprice.model.family import Document


def read(text: str, name: str | None, overrides: Document) -> Document | None:
    # Facility location has the same layout; asking for a firm's sites says which is meant.
    if name is None and not (is_named(text) and {"leader_sites", "follower_sites"} & overrides.keys()):
        return None
    numbers = Numbers(text)
    with located("read as centroid"):
        cost = numbers.site_rows()[:, 2:]
    return {"cost": cost, "profit": np.ones(cost.shape[1])}

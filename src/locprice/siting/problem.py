"""Markets and location problems share the fields that say which sites may open, and the rules that those make."""

from typing import Any

import numpy as np

from locprice.algorithms.site_rules.rules import Row, SiteRules
from locprice.model import checks
from locprice.model.arrays import Flags, Floats, frozen
from locprice.model.errors import InputError
from locprice.model.geography import Geography
from locprice.model.problem import Problem
from locprice.siting.fields import SITING_FIELDS
from locprice.siting.limits import read_limits
from locprice.siting.spacing import spacing_rows


class SitingProblem(Problem):
    """A siting problem opens some of its sites. Methods learn which sets they may open from `site_rules` alone."""

    sites: tuple[str, ...]
    open: int | None
    opening_cost: Floats | None
    required: tuple[str, ...]
    excluded: tuple[str, ...]
    min_open: int | None
    max_open: int | None
    min_spacing: float | None
    existing: tuple[str, ...]
    closing_cost: Floats | None
    max_opened: int | None
    max_closed: int | None

    def _set_site_rules(self, limits: Any, points: Geography, *, is_choice: bool) -> None:
        """Check the fields and make the rules. Unless `is_choice` or a field says otherwise, every site is open."""
        self.checked_limits = read_limits(limits, self.sites)
        self.may_open = frozen(~checks.subset("excluded", self.excluded, ("site", self.sites)))
        self.exists = frozen(checks.subset("existing", self.existing, ("site", self.sites)))
        is_required = checks.subset("required", self.required, ("site", self.sites))
        self._check_counts(is_required)
        self.must_open = frozen(is_required if is_choice or self.has_site_rule else self.may_open)
        new, old = np.flatnonzero(~self.exists), np.flatnonzero(self.exists)
        self.named_rows = {f"the limit {limit.name!r}": limit.rows() for limit in self.checked_limits}
        """The rules beyond the count and the statuses, by the words in which messages name them."""
        if self.min_spacing:
            self.named_rows["min_spacing"] = spacing_rows(points, self.min_spacing, self.may_open, self.exists)
        if self.max_opened is not None:
            self.named_rows["max_opened"] = [Row(new, np.ones_like(new), min(self.max_opened, len(new)))]
        if self.max_closed is not None:
            self.named_rows["max_closed"] = [Row(old, -np.ones_like(old), min(self.max_closed - len(old), 0))]
        least = min(max(self.open or 0, self.min_open or 0), len(self.sites) + 1)
        most = min((count for count in (self.open, self.max_open) if count is not None), default=None)
        rows = [row for rows in self.named_rows.values() for row in rows]
        self.site_rules = SiteRules.of(self.must_open, self.may_open, least, most, rows)

    def _check_counts(self, is_required: Flags) -> None:
        if (both := is_required & ~self.may_open).any():
            raise InputError(f"required and excluded: both list the site {self.sites[both.argmax()]!r}")
        if self.open is not None and self.open > (left := self.may_open.sum()):
            why = f"excluded leaves only {left}" if self.excluded else f"there are only {left}"
            raise InputError(f"open: cannot open {self.open} sites, as {why}")
        if self.open is not None and self.open < len(self.required):
            raise InputError(f"open: {len(self.required)} sites are required, but only {self.open} may open")
        if self.max_open is not None and (self.min_open or 0) > self.max_open:
            raise InputError(f"min_open: {self.min_open} is above max_open, {self.max_open}")

    @property
    def limits(self) -> list[dict[str, Any]] | None:
        return [limit.to_dict(self.sites) for limit in self.checked_limits] or None

    @property
    def has_site_rule(self) -> bool:
        """Return whether the count, or any field of site rules or of today's network, is given."""
        return self.open is not None or any(not field.is_default(getattr(self, field.name)) for field in SITING_FIELDS)

    @property
    def closing_fee(self) -> Floats:
        """Return what each site pays if it is closed: its closing cost if it exists today, and otherwise nothing."""
        return np.where(self.exists, 0.0 if self.closing_cost is None else self.closing_cost, 0.0)

"""Markets and location problems share the fields that say which sites may open, and the rules that those make."""

import math
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from typing import Any, Self

import numpy as np

from locprice.model import checks
from locprice.model.arrays import Flags, Floats, frozen
from locprice.model.engines import load
from locprice.model.errors import InputError
from locprice.model.geography import Geography
from locprice.model.money import MOST_DECIMALS
from locprice.report.wording import amount, counted
from locprice.runtime.clock import paused
from locprice.runtime.effort import Effort
from locprice.siting.explanation import explanation
from locprice.siting.fields import SITING_FIELDS
from locprice.siting.limits import read_limits
from locprice.siting.ruled import RuledProblem
from locprice.siting.rules import Rule, all_of, exactly, none_of, quota
from locprice.siting.spacing import spacing_rows


class SitingProblem(RuledProblem):
    """A siting problem is a market or a location problem: one whose sites take every kind of rule."""

    customers: tuple[str, ...]
    demand: Floats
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
        everywhere, opens = np.ones_like(is_required), "the plan opens {opens} sites, and"
        required = all_of("required", is_required, "it is required")
        required += all_of("every site open", self.must_open & ~is_required, "here every site is open")
        counts = [
            *exactly("open", len(self.sites), self.open),
            *quota("min_open", everywhere, self.min_open or None, None, f"{opens} min_open is {self.min_open}"),
            *quota("max_open", everywhere, None, self.max_open, f"{opens} max_open is {self.max_open}"),
        ]
        self._set_rules(none_of("excluded", ~self.may_open), required, counts, self._further_rules(points))

    def _further_rules(self, points: Geography) -> list[Rule]:
        """Return the rules beyond the statuses and the count."""
        rules = [limit.rule() for limit in self.checked_limits]
        if self.min_spacing:
            wording = f"sites {{open[0]}} and {{open[1]}} are closer than min_spacing, {self.min_spacing:.15g}"
            rules.append(Rule("min_spacing", spacing_rows(points, self.min_spacing, self.exists), wording))
        wording = f"the plan opens {{opens}} new sites, and max_opened is {self.max_opened}"
        rules += quota("max_opened", ~self.exists, None, self.max_opened, wording)
        kept = None if self.max_closed is None else max(len(self.existing) - self.max_closed, 0)
        wording = f"the plan closes {{closes}} existing sites, and max_closed is {self.max_closed}"
        return rules + quota("max_closed", self.exists, kept, None, wording)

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

    def without_rules(self, names: Collection[str]) -> Self:
        """Return the problem without the rules of these names. Its open sites are a choice."""
        changes = {name: field.default for name, field in self.family.keys.items() if name in names}
        limits = [limit.to_dict(self.sites) for limit in self.checked_limits if limit.label not in names]
        return self.replace(**changes | {"limits": limits, "min_open": changes.get("min_open", self.min_open) or 0})

    def _rounded_as(self, details: Mapping[str, Any], **kept: Any) -> Self:
        """Return the problem with its amounts rounded as a result says that an earlier release rounded them."""
        money, demand = details.get("precision"), details.get("demand_precision")
        if details.get("rounded") is True and type(money) is type(demand) is int and abs(demand) <= MOST_DECIMALS:
            with suppress(InputError):
                return self.replace(precision=money, demand=self.demand.round(demand), **kept)
        return self

    def waiving(self, plan: Mapping[str, Any]) -> Self:
        return self.without_rules(self.broken_rules(plan))

    @property
    def has_today(self) -> bool:
        return bool(self.existing)

    def today_plan(self) -> dict[str, Any]:
        return {"open": list(self.existing)} if self.existing else super().today_plan()

    def explanation(self, plan: Mapping[str, Any], objective: float, effort: Effort) -> dict[str, Any]:
        with paused():
            accounts = load(f"{self.kind}.accounts:{self.kind.title()}Accounts")
        return explanation(self, lambda: accounts(self, plan, effort), objective)

    def rule_details(self, plan: Mapping[str, Any]) -> dict[str, Any]:
        paid = {"closing_costs": math.fsum(self.closing_fee[~self.opened(plan)])} if self.closing_fee.any() else {}
        return super().rule_details(plan) | paid

    @property
    def has_plain_rules(self) -> bool:
        """Return whether the rules ask no more than that some sites are open or closed, and perhaps how many."""
        rules = self.site_rules
        return rules.is_separable or (not rules.has_rows and rules.least == rules.most)

    def rules_in_words(self, by_choice: str) -> Iterator[str]:
        """Yield the lines of `locprice check`. `by_choice` says how many sites open where no count is given."""
        if self.open is not None:
            count = counted(self.open, "site")
        elif self.min_open or self.max_open is not None:
            count = f"{self.min_open or 0:,} to {counted(self.site_rules.most, 'site')}"
        else:
            count = by_choice if (self.may_open & ~self.must_open).any() else "every site"
            count += " that may" * (count == "every site" and bool(self.excluded))
        lists = {key: getattr(self, key) for key in ("required", "excluded", "existing")}
        yield f"open: {count}" + "".join(f"; {counted(len(ids), 'site')} {key}" for key, ids in lists.items() if ids)
        for key in ("min_spacing", "max_opened", "max_closed"):
            if getattr(self, key) is not None:
                yield f"{key}: {amount(getattr(self, key))}"
        yield from (limit.in_words() for limit in self.checked_limits)

    @property
    def has_site_rule(self) -> bool:
        """Return whether the count, or any field of site rules or of today's network, is given."""
        return self.open is not None or any(not field.is_default(getattr(self, field.name)) for field in SITING_FIELDS)

    @property
    def opening_fee(self) -> Floats:
        """Return what each site pays if it is open, which is nothing where there are no opening costs."""
        return np.zeros(len(self.sites)) if self.opening_cost is None else self.opening_cost

    @property
    def closing_fee(self) -> Floats:
        """Return what each site pays if it is closed: its closing cost if it exists today, and otherwise nothing."""
        return np.where(self.exists, 0.0 if self.closing_cost is None else self.closing_cost, 0.0)

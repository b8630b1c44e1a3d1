"""Hold a partnership as linear algebra over one vector of choices, and the scaled model that solvers get."""

from typing import Protocol

import numpy as np

from locprice.model.arrays import Flags, Floats, Ints, frozen
from locprice.model.linear import LinearModel
from locprice.partnership.data.projects import Party, Projects

TOLERANCE = 1e-9
"""A party's values count as equal within this share of the most that one project is worth or costs to it."""

ROUNDING = 2.0**-49
"""A rule may be passed by this share of the sum of its figures: the error of adding them as floats."""

SIZE = 1024.0
"""Every row given to a solver is scaled so that its largest coefficient is this."""

OBJECTIVE_SIZE = 2.0**14
"""Every objective is scaled likewise to this, which puts TOLERANCE well above HiGHS's own absolute tolerances."""

LEEWAY = 1e-4
"""Scaled rows are loosened by this, so that no solver rejects a choice on the boundary. Its answers are rechecked."""


def scale_of(coefficients: Floats, size: float = SIZE) -> float:
    """Return the factor that makes the largest coefficient `size`."""
    largest = float(np.abs(coefficients).max(initial=0))
    return size / largest if largest > 1e-290 else 1.0


class Figures(Protocol):
    """Figures are a partnership's numbers as the user gave them."""

    years: int
    ties: str
    state: Party
    investor: Party
    production: Projects
    infrastructure: Projects
    ecology: Projects
    infrastructure_needs: Ints
    ecology_needs: Ints
    is_required: Flags
    is_excluded: Flags
    """These two are per project: infrastructure, ecology, then production."""


class Game:
    """A choice is a flag for each of: infrastructure, the state's ecology, production, the investor's ecology.

    The rules are `load @ choice <= limit`: the state's budgets, the investor's, consent, and that it makes no loss.
    If any projects are required, one more rule of the investor's, before consent, says that all of them are done.
    """

    def __init__(self, problem: Figures) -> None:
        kinds = (problem.infrastructure, problem.ecology, problem.production, problem.ecology)
        ends = np.cumsum([0, *map(len, kinds)]).tolist()
        self.infrastructure, self.state_ecology, self.production, self.investor_ecology = map(slice, ends, ends[1:])
        self.state, self.investor, self.size = slice(0, ends[2]), slice(ends[2], ends[4]), ends[4]
        project = np.r_[: ends[3], self.state_ecology]
        years, required = problem.years, problem.is_required[project]
        duties = -required[None, :].astype(float) if required.any() else np.zeros((0, self.size))
        self.consent_rule, self.loss_rule = 2 * years + len(duties), 2 * years + len(duties) + 1
        self.state_rules, self.investor_rules = slice(0, years), slice(years, self.loss_rule + 1)
        self.duty_rules = slice(2 * years, self.consent_rule)
        self.least_funding = frozen(_least_funding(problem, required[self.production], ends[2]))
        """The infrastructure that is required, or that required production needs. Searches start from it."""
        self.infrastructure_needs, self.ecology_needs = problem.infrastructure_needs, problem.ecology_needs
        self.is_optimistic = problem.ties == "optimistic"

        of_state = (np.arange(self.size) < ends[2])[:, None]
        outlay = np.vstack([kind.cost - kind.cash_flow for kind in kinds])
        public = np.vstack([kind.wages + kind.benefit - kind.damage for kind in kinds])
        gross = np.vstack([kind.wages + kind.benefit + kind.damage for kind in kinds])
        tax = np.vstack([kind.tax for kind in kinds])
        state_outlay, investor_outlay = outlay * of_state, outlay * ~of_state
        state_weights, weights = problem.state.weights(), problem.investor.weights()
        self.value = frozen((tax + public - state_outlay) @ state_weights)
        self.profit = frozen(-investor_outlay @ weights)
        self.load = frozen(np.vstack([state_outlay.T, investor_outlay.T, duties, -public @ weights, -self.profit]))
        all_done = [-problem.is_required.sum()] * len(duties)
        self.limit = frozen(np.concatenate([problem.state.budget, problem.investor.budget, all_done, [0, 0]]))

        # A project that no plan can hold must not coarsen the scales and tolerances of the rest.
        figures = np.vstack([np.abs(self.load[:-2]), gross @ weights, np.abs(investor_outlay) @ weights])
        self.is_allowed = frozen(~problem.is_excluded[project])
        self.possible = frozen(self._possible(figures))
        self.allowance = frozen(ROUNDING * (figures @ self.possible))
        self.tolerance = _tolerance(self.value, (tax + gross + state_outlay) @ state_weights, self.possible)
        self.tie = _tolerance(self.profit, figures[-1], self.possible)
        self.rule_scale = frozen(np.array([scale_of(row * self.possible) for row in self.load]))
        self.value_scale = scale_of(self.value * self.possible, OBJECTIVE_SIZE)

    def _possible(self, figures: Floats) -> Flags:
        """Return which projects neither break a budget or consent whatever else is done, nor need one that does."""
        possible, before = self.is_allowed.copy(), self.size + 1
        investor_rules = slice(self.investor_rules.start, self.loss_rule)
        while possible.sum() < before:
            before, load = int(possible.sum()), self.load * possible
            room = self.limit - np.minimum(load, 0).sum(axis=1) + 2 * ROUNDING * (figures @ possible)
            is_over = (load > 0) & (load > room[:, None])
            for payer, rules in ((self.state, self.state_rules), (self.investor, investor_rules)):
                possible[payer] &= ~is_over[rules, payer].any(axis=0)
            has_payer = possible[self.state_ecology] | possible[self.investor_ecology]
            for needs, is_met in ((self.infrastructure_needs, possible), (self.ecology_needs, has_payer)):
                project, need = needs.T
                possible[self.production][project[~is_met[need]]] = False
        return possible

    def broken(self, choice: Flags) -> Flags:
        """Return which rules a choice of possible projects breaks."""
        return np.where(choice, self.load, 0).sum(axis=1) > self.limit + self.allowance

    def is_affordable(self, funded: Flags) -> bool:
        """Return whether the state's part of a choice fits its budgets."""
        choice = np.zeros(self.size, dtype=bool)
        choice[self.state] = funded
        return not ((choice & ~self.possible).any() or self.broken(choice)[self.state_rules].any())

    def scaled_rules(self) -> tuple[Floats, Floats]:
        """Return `load` and `limit` for a solver. A limit far out of reach is brought nearer, which changes nothing."""
        load = self.load * self.possible * self.rule_scale[:, None]
        reach = np.abs(load).sum(axis=1) + SIZE
        return load, np.clip((self.limit + self.allowance) * self.rule_scale, -reach, reach)

    def investor_limits(self) -> tuple[Floats, Floats]:
        """Return `load` and `limit` for the investor's rules but that of no loss, with coefficients of at most 1."""
        (load, limit), rules = self.scaled_rules(), slice(self.investor_rules.start, self.loss_rule)
        return load[rules] / SIZE, limit[rules] / SIZE

    def high_point(self, *, scaled: bool = True, leeway: float = LEEWAY) -> LinearModel:
        """Return the state's problem if it could choose for the investor too. Its first rows are the rules."""
        model = LinearModel()
        objective = self.value * self.possible * self.value_scale if scaled else self.value
        upper = self.possible if scaled else self.is_allowed
        infrastructure, state_ecology, production, investor_ecology = (
            model.add_columns(name, len(upper[part]), objective=objective[part], upper=upper[part], integer=True)
            for name, part in self.parts().items()
        )
        load, limit = self.scaled_rules() if scaled else (self.load, self.limit)
        for name, rules in (
            ("state_budget", self.state_rules),
            ("investor_budget", slice(self.investor_rules.start, self.duty_rules.start)),
            ("required", self.duty_rules),
            ("consent", slice(self.consent_rule, self.loss_rule)),
            ("no_loss", slice(self.loss_rule, None)),
        ):
            row, column = np.nonzero(load[rules])
            entries = (row, column, load[rules][row, column])
            model.add_rows(name, len(limit[rules]), entries, upper=limit[rules] + leeway * scaled)
        project, need = self.infrastructure_needs.T
        row = np.arange(len(need))
        terms = (row, production[project], 1), (row, infrastructure[need], -1)
        model.add_rows("needs_infrastructure", len(row), *terms, upper=0)
        project, need = self.ecology_needs.T
        row = np.arange(len(need))
        payers = (row, state_ecology[need], -1), (row, investor_ecology[need], -1)
        model.add_rows("needs_ecology", len(row), (row, production[project], 1), *payers, upper=0)
        row = np.arange(len(state_ecology))
        model.add_rows("one_payer", len(row), (row, state_ecology, 1), (row, investor_ecology, 1), upper=1)
        return model

    def parts(self) -> dict[str, slice]:
        """Return the parts of a choice, under the names that a plan gives them."""
        names = ("infrastructure", "state_ecology", "production", "investor_ecology")
        return {name: getattr(self, name) for name in names}


def _least_funding(problem: Figures, is_required_production: Flags, size: int) -> Flags:
    funded = problem.is_required[:size] & (np.arange(size) < len(problem.infrastructure))
    project, need = problem.infrastructure_needs.T
    funded[need[is_required_production[project]]] = True
    return funded


def _tolerance(net: Floats, gross: Floats, possible: Flags) -> float:
    """Return how near two values count as equal. The second term matters only where figures all but cancel."""
    return float(TOLERANCE * np.abs(net[possible]).max(initial=0) + 4 * ROUNDING * gross[possible].sum())

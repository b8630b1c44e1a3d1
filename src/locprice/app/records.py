"""Define what the store keeps of a scenario. This is a saved format: a change to it needs a new `store.FORMAT`."""

from typing import Annotated, Any

from msgspec import Meta, Struct

from locprice.app.changes import Change
from locprice.app.options import SOLVER, label_of
from locprice.app.source import Source
from locprice.families import family_named
from locprice.model.result import Status

Id = Annotated[str, Meta(pattern=r"\A[0-9a-f]{8}\Z")]
Difference = Change | tuple[str, str | None]
"""A change to a site, or an option with its new text."""


class Outcome(Struct):
    """An outcome is as much of a result as the list of scenarios shows."""

    status: Status
    objective: float | None
    objective_label: str
    is_minimised: bool


class Record(Struct):
    """A record says what a scenario asks and how it ended. Nothing in it needs another scenario to exist."""

    id: Id
    name: str | None
    """None unless it is kept."""
    family: str
    source: Source
    changes: list[Change]
    first_options: dict[str, str]
    """The options of the plan that its what-ifs began from."""
    is_reoptimised: bool
    parent: Id | None
    """The scenario whose plan it starts from, which may since have been deleted."""
    outcome: Outcome | None = None
    error: str | None = None

    @property
    def title(self) -> str:
        """Return its name, or else how it differs from the plan that it began from."""
        return self.name or "; ".join(self.sentences()) or "No changes"

    @property
    def is_today(self) -> bool:
        """Return whether it is today's network, which alone is neither optimised nor begun from another scenario."""
        return not self.is_reoptimised and self.parent is None

    def changed_options(self) -> dict[str, str | None]:
        """Return the options that what-ifs have changed, with None for one that was cleared."""
        first, typed = self.first_options, self.source.options
        return {name: typed.get(name) for name in first | typed if first.get(name) != typed.get(name)}

    def differences(self) -> set[Difference]:
        return {*self.changes, *self.changed_options().items()}

    def sentences(self, *, against_files: bool = False) -> list[str]:
        """Return its changes in words: those of its what-ifs, or all that make its problem differ from the files."""
        overriding = {name: text for name, text in self.source.options.items() if name not in SOLVER}
        options = overriding if against_files else self.changed_options()
        sites = [change.sentence(family_named(self.family)) for change in self.changes]
        return sites + [f"{label_of(name)}: {text or 'as in the data'}" for name, text in options.items()]


class Origin(Struct):
    """An origin is a scenario's own copy of the optimised plan that it starts from, and of what that plan answered."""

    id: Id
    differences: list[Difference]
    plan: dict[str, Any]
    colours: dict[str, str]


class Work(Struct):
    """The work is the bulk of a scenario, which is read only when the scenario is opened."""

    origin: Origin | None
    start_plan: dict[str, Any] | None = None
    notes: list[str] = []
    result: dict[str, Any] | None = None
    """The scenario's result is kept as its JSON file would hold it."""

"""The keys of a partnership's JSON file."""

from typing import Annotated

from msgspec import Meta, Struct

Amount = Annotated[float, Meta(ge=0)]


class PartyFile(Struct, forbid_unknown_fields=True):
    """A yearly discount rate, and a budget for each year."""

    discount: Amount
    budget: list[float]


class ProductionFile(Struct, forbid_unknown_fields=True):
    cash_flow: list[float]
    id: str | None = None
    tax: list[Amount] | None = None
    wages: list[Amount] | None = None
    damage: list[Amount] | None = None
    needs: list[str] | None = None


class InfrastructureFile(Struct, forbid_unknown_fields=True):
    cost: list[Amount]
    id: str | None = None
    tax: list[Amount] | None = None
    wages: list[Amount] | None = None
    damage: list[Amount] | None = None


class EcologyFile(Struct, forbid_unknown_fields=True):
    cost: list[Amount]
    id: str | None = None
    benefit: list[Amount] | None = None
    wages: list[Amount] | None = None


class PartnershipFile(Struct, forbid_unknown_fields=True):
    """The state funds infrastructure and ecology; the investor then picks production and further ecology."""

    state: PartyFile
    investor: PartyFile
    production: list[ProductionFile]
    infrastructure: list[InfrastructureFile] | None = None
    ecology: list[EcologyFile] | None = None

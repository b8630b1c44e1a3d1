from locprice.model.fields import SEED, Field

FIELDS = (
    Field("buyers", list, "Ids, as text"),
    Field("worth", float, "The most that it pays", per="buyers", required=True, headings="valuation"),
    Field("printing", float, "The cost of a ticket", default=0),
)
TABLES = {"buyers": ("id",)}
RANDOM_OPTIONS = (Field("buyers", int, default=10, least=1), SEED)

from locprice.ticket import fields

from locprice.model.family import Family, Method

FAMILY = Family(
    "ticket",
    "A seller and its buyers",
    fields=fields.FIELDS,
    methods=[Method("auto", "locprice.ticket.exact:every_price", "Try each buyer's worth", honours=["printing"])],
    random_options=fields.RANDOM_OPTIONS,
    input_tables=fields.TABLES,
    result_tables=["buyers"],
    chosen="buyers",
    title="What to charge for a ticket",
    objective="Profit",
    headline="The tickets earn {}.",
)

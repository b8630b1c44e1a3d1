"""Read a plan. As methods offer it, a plan may be anything; here it is the price."""

from locprice.model import checks


def read_plan(ticket, given):
    return checks.number("price", given.get("price"))


saved_plan = read_plan

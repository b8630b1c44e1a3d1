from locprice.model import checks


def read_plan(ticket, given):
    return checks.number("price", given.get("price"))


saved_plan = read_plan

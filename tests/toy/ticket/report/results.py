def tables(ticket, plan, details):
    sold = set(plan.get("buyers", ()))
    buys = [name in sold for name in ticket.buyers]
    return {"buyers": {"id": list(ticket.buyers), "worth": ticket.worth.tolist(), "buys": buys}}


def records(plan, details):
    return [{"buyer": name, "price": plan["price"]} for name in plan.get("buyers", ())]

from locprice.report.content import Figure, Section, Table


def figures(solved):
    yield Figure("Tickets sold", len(solved.plan["buyers"]), whole=len(solved.problem.buyers))
    yield Figure("Price", solved.plan["price"], "price")


def buyers(solved):
    return Section("Who buys", table=Table(solved.tables["buyers"], {"id": "Buyer", "worth": "Worth"}), plots=["worth"])


SECTIONS = [buyers]

from locprice.report.charts.canvas import bars
from locprice.report.grids import label
from locprice.report.palette import MUTED, SITES
from locprice.report.wording import amount


def draw(ticket, result, tables):
    colours = [SITES[0] if buys else MUTED for buys in tables["buyers"]["buys"]]
    names, notes = list(map(label, ticket.buyers)), list(map(amount, ticket.worth))
    return {"worth": bars(names, ticket.worth, colours, notes, "Worth")}

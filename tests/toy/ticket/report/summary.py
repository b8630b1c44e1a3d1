from locprice.report.wording import counted, span


def of_problem(ticket):
    return [f"ticket: {counted(len(ticket.buyers), 'buyer')}", span("worth", ticket.worth)]

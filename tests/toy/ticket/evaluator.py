from locprice.model.result import Evaluation


def evaluate(ticket, price):
    buyers = [name for name, worth in zip(ticket.buyers, ticket.worth, strict=True) if worth >= price]
    profit = (price - ticket.printing) * len(buyers)
    return profit, Evaluation(profit, {"price": price, "buyers": buyers})

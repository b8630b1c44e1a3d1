def every_price(ticket, run):
    """A best price is some buyer's worth, or else too high for all."""
    for price in [*ticket.worth.tolist(), float(ticket.worth.max()) + 1]:
        run.offer((price - ticket.printing) * int((ticket.worth >= price).sum()), price)
    run.tighten(run.best_value)

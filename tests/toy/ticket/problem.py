from locprice.ticket.family import FAMILY

from locprice.model import checks
from locprice.model.problem import Problem


class Ticket(Problem, family=FAMILY):
    def __init__(self, worth, *, buyers=None, printing=None):
        count = checks.length("worth", worth) if buyers is None else checks.length("buyers", buyers)
        self.buyers = checks.ids("buyers", buyers, count)
        self._assign(locals())
        self._freeze()

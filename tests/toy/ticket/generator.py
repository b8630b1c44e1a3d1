import numpy as np
from locprice.ticket.problem import Ticket


def generate(*, buyers, seed):
    return Ticket(np.random.default_rng(seed).integers(1, 100, buyers))

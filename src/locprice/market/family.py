"""The market problem's parts and its registry of methods."""

from locprice.core.family import Family, Method
from locprice.market.evaluator import evaluate
from locprice.market.file_layout import MarketFile
from locprice.market.generator import generate
from locprice.market.plan import read_plan
from locprice.market.problem import Market

METHODS = (
    Method("auto", "locprice.market.exact.method:auto", "Search briefly, then prove; always gives a bound"),
    Method("search", "locprice.market.search.method:search", "Local search on every core"),
    Method("exact", "locprice.market.exact.method:exact", "Branch and bound suited to the instance's shape"),
    Method("milp", "locprice.market.exact.method:milp", "A tight mixed-integer model on HiGHS"),
)

FAMILY = Family(Market, MarketFile, METHODS, read_plan, evaluate, generate)

"""Pick the method, run it, and have the evaluator confirm its plan."""

from locprice.solving.arguments import checked_limits, loaded_method
from locprice.solving.entry import solve
from locprice.solving.plans import TODAY, document_of, evaluate

__all__ = ["TODAY", "checked_limits", "document_of", "evaluate", "loaded_method", "solve"]

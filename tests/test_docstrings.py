"""Every public name documents its parameters, results and errors in NumPy style."""

import dataclasses
import inspect
import re

import pytest

import locprice
from locprice.market.classic import reductions

TOP = [getattr(locprice, name) for name in locprice.__all__]
RETURNED = [locprice.Calibration, locprice.Result, locprice.Evaluation, locprice.Progress, locprice.Sweep]
RETURNED += [locprice.Comparison]
CALLED = [item for item in TOP if item not in (*RETURNED, locprice.InputError, locprice.SolverError)]
CALLED += [reductions.set_cover_pricing, reductions.set_cover_location, reductions.independent_set_location]
CALLED += [locprice.Market.replace, locprice.Market.to_dict, locprice.Result.to_dict, locprice.Evaluation.to_dict]
CALLED += [locprice.Calibration.to_dict, locprice.Sweep.to_frame, locprice.Sweep.plot, locprice.Sweep.write]


def sections(item):
    """The names that each section of a docstring lists."""
    parts = re.split(r"^(\w+)\n-{3,}\n", inspect.getdoc(item), flags=re.M)
    return {
        title: [name.lstrip("*") for line in re.findall(r"^(\S.*?)(?: :|$)", text, re.M) for name in line.split(", ")]
        for title, text in zip(parts[1::2], parts[2::2], strict=True)
    }


@pytest.mark.parametrize("item", CALLED, ids=lambda item: item.__qualname__)
def test_parameters_results_and_errors(item):
    found, signature = sections(item), inspect.signature(item)
    parameters = set(signature.parameters) - {"self"}
    assert set(found.get("Parameters", ())) == parameters
    assert bool(found.keys() & {"Returns", "Yields"}) == (signature.return_annotation is not None)
    assert not parameters or "InputError" in found["Raises"]


@pytest.mark.parametrize("item", RETURNED, ids=lambda item: item.__qualname__)
def test_attributes(item):
    names = getattr(item, "_fields", None) or [field.name for field in dataclasses.fields(item)]
    assert sections(item)["Attributes"] == list(names)

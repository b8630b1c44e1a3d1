"""Each family keeps to its folder and its declarations, and shared code names none."""

import ast
import inspect
import subprocess
import sys
from dataclasses import replace
from itertools import combinations

import pytest

import locprice
from locprice.families import FAMILIES, NAMES
from locprice.io.export.files import export
from locprice.model import modules as protocols
from locprice.model.fields import Use, having
from tests.support import ROOT

PACKAGE = ROOT / "src" / "locprice"
each_family = pytest.mark.parametrize("family", FAMILIES.values(), ids=NAMES)


def test_shared_code_names_no_family():
    """Imports are held by import-linter; this finds switches on a family's name."""
    found = [
        (path.relative_to(PACKAGE).as_posix(), node.value)
        for path in PACKAGE.rglob("*.py")
        if path.relative_to(PACKAGE).parts[0] not in (*NAMES, "families.py")
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.Constant) and node.value in NAMES
    ]
    # As a heading, the first is another word for customer. The second is a key of a router's reply.
    assert sorted(found) == [("io/tables/choices.py", "market"), ("io/tables/json_tables.py", "location")]


@each_family
def test_each_module_follows_its_protocol(family):
    lacking = {name for name, has in (("formats", family.format_names), ("export", family.exported)) if not has}
    modules = {name[:-6].lower(): item for name, item in vars(protocols).items() if name.endswith("Module")}
    lacking |= set() if family.calibrated else {"calibration"}
    assert len(modules) == 12
    if "geography" not in family.keys:
        del modules["layers"]
    for name in modules.keys() - lacking:
        module, protocol = getattr(family, name), modules[name]
        assert all(hasattr(module, attribute) for attribute in inspect.get_annotations(protocol))
        for member, function in vars(protocol).items():
            if not member.startswith("_"):
                inspect.signature(getattr(module, member)).bind(*list(inspect.signature(function).parameters)[1:])


@each_family
def test_signatures_have_the_declared_fields(family):
    parameters = inspect.signature(family.problem).parameters
    assert parameters.keys() == family.keys.keys()
    for name, field in family.keys.items():
        assert parameters[name].default in ((inspect.Parameter.empty,) if field.required else (None, field.default))
    options = inspect.signature(family.generator.generate).parameters
    assert list(options) == [field.name for field in family.random_options]
    assert getattr(locprice, family.problem.__name__) is family.problem


@each_family
def test_methods_honour_only_what_is_declared(family):
    known = {*family.keys, *family.features}
    known |= {f"{choice} {name}" for name, field in family.keys.items() for choice in field.choices}
    assert {feature for method in family.methods for feature in method.honours} <= known


@pytest.mark.parametrize("use", [Use.COLUMN, Use.SETTING, Use.OPTION, Use.AXIS])
def test_families_that_share_a_name_agree_on_its_type(use):
    for one, other in combinations((having(use, family.fields) for family in FAMILIES.values()), 2):
        assert [name for name in one.keys() & other.keys() if one[name].type != other[name].type] == []


def test_an_export_refuses_what_it_does_not_honour(monkeypatch, tmp_path):
    monkeypatch.setattr(locprice.Market, "family", replace(locprice.Market.family, exported=()))
    with pytest.raises(locprice.InputError, match="cannot honour max_price"):
        export(locprice.Market([[1]], 5, max_price=3), tmp_path / "model.lp")


def test_help_loads_no_numerical_library():
    code = "import sys, locprice.cli.main as cli; cli.exit_status(['solve', '--help']); print(*sys.modules)"
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "--pricing" in printed
    assert not {"numpy", "msgspec", "pyarrow", "numba"} & set(printed)

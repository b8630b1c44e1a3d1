"""The public surface is what docs/api.md lists. What the last release had is kept, or has an upgrade step.

surface.txt lists today's names and attributes, for the reference. release/surface.txt is the last release's whole
surface, which `python -m tests.test_surface` prints.
"""

import ast
import inspect
import re
import sys
import tomllib
from importlib import import_module

import pytest

import locprice
from locprice.cli.main import application
from locprice.families import NAMES, family_named
from locprice.model.extras import EXTRAS
from locprice.model.options import keyword_defaults
from locprice.sweeping.rows import Row
from tests.report.solved import awkward, shops
from tests.support import ROOT, surface

PAGE = (ROOT / "docs" / "api.md").read_text()
RECORDED = surface(ROOT / "tests" / "surface.txt").items()
FUNCTIONS = [name for name in locprice.__all__ if name.islower()]
REDUCTIONS = ("set_cover_pricing", "set_cover_location", "independent_set_location")


def recorded(section):
    return {key.removeprefix(f"{section} "): value for key, value in RECORDED if key.startswith(f"{section} ")}


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    return str(inspect.Signature([p.replace(annotation=p.empty) for p in parameters]))


def random_options(kind):
    return {field.name: field.default for field in family_named(kind).random_options}


def signatures():
    reductions = import_module("locprice.market.classic.reductions")
    found = {name: getattr(locprice, name) for name in ("Market", "Location", "Competition", "Partnership", *FUNCTIONS)}
    found |= {name: getattr(reductions, name) for name in REDUCTIONS}
    found |= {"Sweep.write": locprice.Sweep.write}
    found |= {f"{name} {m.name}": m.load() for name in NAMES for m in family_named(name).methods}
    # The first two parameters of a method are internal.
    return {f"generate {name}": str(random_options(name)) for name in NAMES} | {
        name: str(keyword_defaults(function)) if " " in name else signature(function)
        for name, function in found.items()
    }


def commands(command=None, name="locprice"):
    command = command or application()
    found = {name: command.params}
    for part, inner in getattr(command, "commands", {}).items():
        found |= commands(inner, f"{name} {part}")
    return found


def flags():
    """Each command's arguments and options, with INSTANCE standing for the options that describe one."""

    def spelt(parameter):
        name = parameter.name.upper() if parameter.param_type_name == "argument" else "/".join(parameter.opts)
        default = parameter.to_info_dict()["default"]
        return name if default is None or default is False else f"{name}={default}"

    found = {name: list(map(spelt, parameters)) for name, parameters in commands().items()}
    shared = found["locprice check"][1:]
    for name, words in found.items():
        if "INSTANCE" in words:
            assert set(shared) <= set(words), name
            found[name] = [word for word in words if word not in shared]
    return {name: " ".join(words) or "-" for name, words in (found | {"INSTANCE": shared}).items()}


def keys():
    found = {}
    for kind in NAMES:
        problem, result = awkward(kind)
        found |= {"result": result.to_dict(), "evaluation": locprice.evaluate(problem, result).to_dict()}
        found |= {f"{kind} file": family_named(kind).keys}
        found |= {f"{kind} plan": result.plan, f"{kind} details": result.details}
        found |= {f"{kind} table {name}": table for name, table in locprice.frames(problem, result).items()}
    found["sweep table"] = locprice.Sweep({"open": [1]}, [Row({"open": 1})]).to_frame()
    return {name: " ".join(value) for name, value in found.items()}


def test_the_package_offers_the_names_on_the_page():
    listed = re.findall(r"^\| `(\w+)[(`]", "".join(re.findall(r"^\| Name .*?\n\n", PAGE, re.S | re.M)), re.M)
    assert set(listed) == set(locprice.__all__) == set(recorded("names")["locprice"].split())
    assert set(dir(locprice)) == {*listed, "__version__"}
    assert [getattr(locprice, name).__name__ for name in listed] == listed


def current():
    found = {"call": signatures(), "flags": flags(), "keys": keys()}
    return dict(RECORDED) | {f"{kind} {name}": line for kind, lines in found.items() for name, line in lines.items()}


def parameters(signature):
    """The names that may be given by position, in order; each name's default; and whether others are taken."""
    found = ast.parse(f"def f{signature}: pass").body[0].args
    positional = [argument.arg for argument in found.args]
    defaults = dict.fromkeys(positional) | dict(zip(reversed(positional), reversed(found.defaults), strict=False))
    defaults |= {argument.arg: value for argument, value in zip(found.kwonlyargs, found.kw_defaults, strict=True)}
    return positional, {name: value and ast.unparse(value) for name, value in defaults.items()}, bool(found.kwarg)


def keeps_signature(new, old):
    (order, defaults, is_open), (old_order, old_defaults, was_open) = parameters(new), parameters(old)
    return (
        order[: len(old_order)] == old_order
        and all(name in defaults and value in (None, defaults[name]) for name, value in old_defaults.items())
        and all(value is not None for name, value in defaults.items() if name not in old_defaults)
        and is_open >= was_open
    )


def spellings(line):
    """`--output/-o=x` gives each of its two spellings that default."""
    words = (word.partition("=") for word in line.split() if word != "-")
    return {(name, default) for names, _, default in words for name in names.split("/")}


def keeps(new, old):
    if old.startswith("("):
        return keeps_signature(new, old)
    if old.startswith("{"):
        return ast.literal_eval(old).items() <= ast.literal_eval(new).items()
    arguments, old_arguments = ([word for word in line.split() if word.isupper()] for line in (new, old))
    return spellings(old) <= spellings(new) and arguments[: len(old_arguments)] == old_arguments


def unexplained(released, now, upgrading):
    """The lines of the release that are broken, unless the upgrade steps name every word that they lost."""
    broken = []
    for name, old in released.items():
        if not (new := now.get(name, "")) or not keeps(new, old):
            lost = set(re.findall(r"[\w-]+", old)) - set(re.findall(r"[\w-]+", new)) if new else set()
            if not all(f"`{word}" in upgrading for word in lost or name.split()[-1:]):
                broken.append(name)
    return broken


def test_whatever_the_release_had_is_kept_or_has_an_upgrade_step():
    upgrading = re.search(r"### Upgrading(.*?)\n##", (ROOT / "CHANGELOG.md").read_text(encoding="utf-8"), re.S)[1]
    assert unexplained(surface(ROOT / "tests" / "release" / "surface.txt"), current(), upgrading) == []


def test_a_break_needs_its_upgrade_step():
    released, now = {"keys file": "id budget", "call old": "(a)"}, {"keys file": "id"}
    assert unexplained(released, now, "") == ["keys file", "call old"]
    assert unexplained(released, now, "`budget` and `old` are gone") == []


@pytest.mark.parametrize(
    ("old", "allowed", "breaking"),
    [
        (
            "(a, b=1, *, c=2, **more)",
            ["(a=0, b=1, d=0, *, e=0, c=2, **others)", "(a, b=1, c=2, **more)"],
            ["(a, d=0, b=1, *, c=2, **more)", "(a, b=1, *, c=3, **more)", "(a, b=1, *, c=2, d, **more)"],
        ),
        ("(a, *, c=2, **more)", [], ["(a, **more)", "(a, *, c=2)", "(*, a, c=2, **more)"]),
        ("{'a': 1}", ["{'b': 2, 'a': 1}"], ["{}", "{'a': 2}"]),
        ("A B --c/-c=1", ["A B --d --c/--see/-c=1"], ["B A --c/-c=1", "A B --c=1", "A B --c/-c=2"]),
        ("id open", ["id name open"], ["id"]),
    ],
)
def test_additions_are_allowed_and_nothing_else(old, allowed, breaking):
    assert [new for new in allowed + breaking if keeps(new, old)] == allowed


def test_recorded_attributes_exist_and_are_on_the_page():
    row = Row({"open": 1})
    objects = [awkward(kind)[0] for kind in NAMES]
    objects += [shops()[1], locprice.evaluate(*shops()), locprice.Progress(0, 0, 0, 0, False), row]
    objects += [locprice.Calibration(shops()[0], {}, {}, [], {}, {}, [])]
    by_class = {type(item).__name__: item for item in (*objects, locprice.Sweep({"open": [1]}, [row]))}
    assert by_class.keys() == recorded("attributes").keys()
    for name, attributes in recorded("attributes").items():
        for attribute in attributes.split():
            assert hasattr(by_class[name], attribute)
            assert re.search(rf"`{attribute}[`(]", PAGE), f"{name}.{attribute}"
    assert issubclass(locprice.InputError, ValueError)
    assert issubclass(locprice.SolverError, RuntimeError)


def test_the_page_has_every_keyword_command_and_flag():
    for name in FUNCTIONS:
        for keyword in inspect.signature(getattr(locprice, name)).parameters:
            assert re.search(rf"`{name}\([^`]*\b{keyword}\b|`{keyword}`", PAGE), f"{name}({keyword})"
    found = commands()
    assert set(re.findall(r"^\| `(locprice(?: [a-z]+)+)", PAGE, re.M)) == found.keys() - {
        "locprice",
        "locprice generate",
    }
    options = {flag for parameters in found.values() for p in parameters for flag in p.opts if flag.startswith("--")}
    assert set(re.findall(r"`(--[a-z-]+)", PAGE)) == options | {"--help"}


@pytest.mark.parametrize("kind", NAMES)
def test_generate_has_the_same_options_on_the_command_line(kind):
    defaults = {p.name: p.default for p in commands()[f"locprice generate {kind}"] if p.name not in ("output", "force")}
    assert defaults == random_options(kind)


@pytest.mark.parametrize(
    ("package", "use"),
    [
        ("pandas", lambda: locprice.frames(*shops())),
        ("pandas", lambda: locprice.Sweep({"open": [1]}, [Row({"open": 1})]).to_frame()),
        ("distributed", lambda: locprice.connect("inproc://nowhere").__enter__()),
    ],
)
def test_a_missing_extra_says_how_to_install_what_it_holds(monkeypatch, package, use):
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["optional-dependencies"]
    (requirement,) = declared[EXTRAS[package][0]]
    monkeypatch.setitem(sys.modules, package, None)
    monkeypatch.setattr(sys, "executable", "python")
    with pytest.raises(locprice.InputError) as refusal:
        use()
    assert str(refusal.value).endswith(f'run: python -m pip install "{requirement}"')


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda market: locprice.write(market, None), "expected a path"),
        (lambda market: locprice.write(market.geography, "never.json"), "expected a problem or a result"),
        (lambda market: locprice.read_result(market), "expected the path of a result"),
        (lambda market: locprice.solve(market, options=["fast"]), "options: expected a dict"),
        (lambda market: locprice.solve(market, progress=True), "progress: expected a function"),
    ],
)
def test_arguments_of_the_wrong_type_are_named(call, cause):
    with pytest.raises(locprice.InputError, match=cause):
        call(locprice.Market([[1]], [5]))


if __name__ == "__main__":
    print(*(f"{name}: {line}" for name, line in current().items()), sep="\n")

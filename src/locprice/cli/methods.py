"""Define the command `locprice methods`."""

from locprice.cli.help import argument, command
from locprice.families import NAMES, family_named


@command
@argument("problem", required=False, help="List this problem's methods, with their options, and its engines.")
def methods(problem: str | None) -> None:
    """List the methods for each problem.

    Examples:
        locprice methods
        locprice methods market
    """
    from locprice.model.options import keyword_defaults

    for name in NAMES if problem is None else [problem]:
        family = family_named(name)
        width = max(len(method.name) for method in family.methods)
        print(name)
        for method in family.methods:
            print(f"  {method.name:{width}}  {method.summary}{' (Panin 2015)' if method.published else ''}")
            # Options are read from the functions, and loading those is slow.
            if problem and (options := keyword_defaults(method.load())):
                print(f"  {'':{width}}  options: {', '.join(f'{key}={value}' for key, value in options.items())}")
        if problem and family.engines:
            print("engines, of which the first that fits runs unless --option engine=NAME says otherwise")
            width = max(len(engine.name) for engine in family.engines)
            for engine in family.engines:
                print(f"  {engine.name:{width}}  {engine.when}")

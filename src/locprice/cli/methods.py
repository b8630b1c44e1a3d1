"""`locprice methods`."""

from locprice.cli.help import argument, command
from locprice.families import NAMES, family_named


@command
@argument("problem", required=False, help="List this problem's methods, with their options.")
def methods(problem: str | None) -> None:
    """List the methods for each problem.

    Examples:
        locprice methods
        locprice methods market
    """
    from locprice.model.options import keyword_defaults

    for name in NAMES if problem is None else [problem]:
        listed = family_named(name).methods
        width = max(len(method.name) for method in listed)
        print(name)
        for method in listed:
            print(f"  {method.name:{width}}  {method.summary}{' (Panin 2015)' if method.published else ''}")
            # Options are read from the functions, and loading those is slow.
            if problem and (options := keyword_defaults(method.load())):
                print(f"  {'':{width}}  options: {', '.join(f'{key}={value}' for key, value in options.items())}")

"""Save a sample of every kind of file, from invented data. Run it once for each release, with that release installed:

    python tests/release/record.py tests/release/saved-VERSION

Each case is a folder: `instance.json`, the same instance in other forms, `result.json`, and the result's `tables/`.
`saved/` is 0.1.0's, from when this script had fewer cases.
"""

import json
import os
import subprocess
import sys
from pathlib import Path

import locprice

_RIVALS = {
    "sites": "id,lat,lon,opening_cost\nMill,50.1,14.4,4\nQuay,50.3,14.9,2.5\nYard,49.8,14.6,30\n",
    "customers": "id,lat,lon,budget,demand\n007,50,14.5,19,2\nZlín,50.4,14.8,22.5,1.5\nNA,49.7,14.7,17,3\n",
    "rivals": "id,lat,lon,price\nKiosk,49.9,14.3,9.5\nStall,50.5,15,12\n",
}
TYPED = {
    "market-rivals": _RIVALS | {"settings": "setting,value\nproblem,market\ncost_per_km,0.3\n"},
    "market-rivals-spread": _RIVALS | {"settings": "setting,value\nproblem,market\ncost_per_km,0.3\nspread,2\n"},
    "location-capacities": {
        "sites": "id,x,y,capacity,excluded\nA,0,0,20,no\nB,4,3,18,no\nC,2,2,40,yes\n",
        "customers": "id,x,y,demand\na,1,1,10\nb,5,2,20\nc,3,4,5\n",
        "settings": "setting,value\nproblem,location\nopen,2\n",
    },
}
OTHER_FORMS = {"market-rivals": ("result.xlsx", "result.csv", "result.geojson")}
SWEEPS = {
    "market-rivals": ["--over", "open=1,2", "--over", "pricing=mill,uniform", "--threads", "1"],
    "location-template": ["--over", "open=2,3", "--threads", "1"],
}


def run(*arguments):
    command = [sys.executable, "-m", "locprice", *map(str, arguments)]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def sources():
    """Each case's name, and what its instance is read from."""
    for name, tables in TYPED.items():
        (folder := Path(name, "typed")).mkdir(parents=True)
        for table, text in tables.items():
            (folder / f"{table}.csv").write_text(text, encoding="utf-8")
        yield name, folder
    for kind in ("market", "location", "competition", "partnership"):
        Path(name := f"{kind}-template").mkdir()
        run("template", kind, f"{name}/template")
        run("template", kind, f"{name}/template.xlsx")
        yield name, Path(name, "template")


def record():
    for name, source in sources():
        problem = locprice.read(source)
        Path(name).mkdir(exist_ok=True)
        for form in ("instance.json", "converted/", "converted.xlsx"):
            locprice.write(problem, f"{name}/{form}")
        result = locprice.solve(problem, threads=1)
        for form in ("result.json", "tables/", *OTHER_FORMS.get(name, ())):
            locprice.write(result, f"{name}/{form}", problem=problem)
    for name, options in SWEEPS.items():
        arguments = ["typed" if name in TYPED else "instance.json", *options, "--save", "store", "--json"]
        os.chdir(name)
        Path("sweep.json").write_text(run("sweep", *arguments), encoding="utf-8")
        Path("sweep-arguments.json").write_text(json.dumps(arguments) + "\n")
        os.chdir("..")


if __name__ == "__main__":
    os.mkdir(sys.argv[1])
    os.chdir(sys.argv[1])
    record()

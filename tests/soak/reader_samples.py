"""Small valid inputs for each reader, all invented. A sample maps file names to their bytes."""

import json

import xlsxwriter

import locprice
from locprice.cli.main import exit_status
from tests import test_formats as benchmarks
from tests.location import test_formats as locations
from tests.support import ROOT

FAMILIES = ("market", "competition", "partnership", "location")

_MARKET = {
    "sites.csv": "id,opening_cost,required\nA,1.5,yes\nB,2,\n",
    "customers.csv": "id,budget,demand\nc,9,1\nd,7.25,2\n",
}
_TABLES = (
    _MARKET | {"costs.csv": "site,customer,cost\nA,c,1\nA,d,4\nB,c,5.5\nB,d,2\n"},
    _MARKET | {"costs.csv": "origin,destination,distance (m)\nc,A,1000\nd,A,4000\nc,B,5500\n"},
    _MARKET | {"costs.csv": "site,c,d,note\nA,1,,near\nB,5,inf,far\n"},
    _MARKET | {"roads.csv": "from,to,length,one_way\nA,c,1,no\nc,d,2.5,yes\nd,B,1,no\n"},
    {
        "sites.csv": "Our sites\n\nName;X;Y;Fixed cost\nZlín;0;0;1.234,50 €\nBrno;3;4,5;2 000 €\n",
        "customers.csv": 'id\tx\ty\tbudget\n"c 1"\t1\t1\t$1,234.50\n007\t2\t0\t$12\n',
        "settings.csv": "setting,value\nprecision,2\ncost_per_km,0.5\nprice_step,0.25\nmax_price,900\n",
    },
    {
        "sites.csv": "id\nA\nB\nC\n",
        "markets.csv": "id\nc\nd\n",
        "costs.csv": "site,market,cost,profit\nA,c,1,5\nA,d,4,3\nB,c,5,2\nB,d,2,6\nC,c,3,3\nC,d,3,3\n",
        "settings.csv": "setting,value\nleader_sites,1\nfollower_sites,1\n",
    },
    {
        "sites.csv": "id,x,y,capacity\nA,0,0,2.5\nB,3,4,\n",
        "customers.csv": "id,x,y,demand,load\nc,1,1,2,1\nd,2,0,1,3\n",
        "settings.csv": "setting,value\ngoal,coverage\nopen,1\nradius,4\ncost_decimals,1\ncost_rounding,down\n",
    },
)


def _files(*paths):
    return [{path.name: path.read_bytes()} for path in paths]


def _encoded(files):
    return {name: text.encode() for name, text in files.items()}


def _templates(folder, suffix):
    paths = [folder / f"{family}{suffix}" for family in FAMILIES]
    for family, path in zip(FAMILIES, paths, strict=True):
        assert exit_status(["template", family, str(path)]) == 0
    return paths


def tables(folder):
    templates = [
        {file.name: file.read_bytes() for file in sorted(path.glob("*.csv"))} for path in _templates(folder, "")
    ]
    return templates + [_encoded(files) for files in _TABLES]


def other_layouts(_):
    """The layouts of other tools. An option that a case needs becomes a setting."""
    samples = []
    for case in map(json.loads, (ROOT / "tests" / "cases" / "tables.jsonl").read_text().splitlines()):
        budget = "budget,12\n" * ("--budget" in case["args"])
        samples.append(_encoded({"settings.csv": f"setting,value\nopen,1\n{budget}"} | case["files"]))
    return samples


def _features(geometries, **members):
    features = [
        {"type": "Feature", "id": name, "geometry": geometry, "properties": {"budget": 90.5, "tags": [name]}}
        for name, geometry in geometries.items()
    ]
    return json.dumps({"type": "FeatureCollection", "features": features, **members})


def json_tables(_):
    ring = [[14, 50], [14.1, 50], [14.1, 50.1], [14, 50]]
    areas = {"c": {"type": "Polygon", "coordinates": [ring]}, "d": {"type": "MultiPolygon", "coordinates": [[ring]]}}
    points = {
        "A": {"type": "Point", "coordinates": [1.56e6, 6.45e6]},
        "B": {"type": "MultiPoint", "coordinates": [[1.57e6, 6.46e6, 200]]},
    }
    mercator = {"type": "name", "properties": {"name": "EPSG:3857"}}
    waypoints = [{"location": position} for position in ring[:3]]
    distances = [[0, 900.5, 700], [None, 0, 800]]
    reply = {"code": "Ok", "distances": distances, "sources": waypoints[:2], "destinations": waypoints}
    return [
        _encoded({"sites.geojson": _features(points, crs=mercator), "customers.geojson": _features(areas)}),
        _encoded(_MARKET | {"customers.csv": "id,budget\nc,9\nd,7.25\ne,8\n", "costs.json": json.dumps(reply)}),
    ]


def _formatted(path):
    """With what templates lack: formulas, merged cells, dates and durations."""
    with xlsxwriter.Workbook(path) as book:
        date, duration = (book.add_format({"num_format": layout}) for layout in ("yyyy-mm-dd hh:mm", "[h]:mm"))
        sites, customers = book.add_worksheet("sites"), book.add_worksheet("customers")
        sites.merge_range("A1:E1", "Our sites")
        sites.write_row("A2", ["id", "x", "y", "since", "hours"])
        customers.write_row("A1", ["id", "x", "y", "budget"])
        for row, name in enumerate("AB"):
            sites.write_row(row + 2, 0, [name, row, 1])
            sites.write(row + 2, 3, 45_000.5, date)
            sites.write(row + 2, 4, 1.5, duration)
            customers.write_row(row + 1, 0, [name.lower(), row])
            customers.write_formula(row + 1, 2, "=1+1", None, 2)
        customers.merge_range("D2:D3", 9)
    return path


def workbooks(folder):
    merged = ROOT / "tests" / "cases" / "faults" / "merged-costs.xlsx"
    return _files(*_templates(folder, ".xlsx"), _formatted(folder / "formatted.xlsx"), merged)


def instances(folder):
    pairs = {"site": [0, 1, 1], "customer": [0, 0, 1], "cost": [1, 2.5, 3]}
    sparse = {"locprice": 1, "problem": "market", "sites": ["A", "B"], "transport": pairs, "budget": [9, 7]}
    sparse |= {"opening_cost": [1, 2], "required": ["A"], "price_step": 0.5, "precision": 2, "report_cost": False}
    documents = [sparse, *(locprice.read(path).to_dict() for path in _templates(folder, ""))]
    saved = [ROOT / "tests" / "samples" / f"{name}.json" for name in ("market-1", *FAMILIES[1:])]
    return _files(*saved) + [_encoded({"instance.json": json.dumps(document)}) for document in documents]


def results(_):
    return _files(*sorted((ROOT / "tests" / "samples").glob("*result*.json")))


def benchmark_files(_):
    texts = (benchmarks.FLPR, benchmarks.PMED, benchmarks.CAP, benchmarks.UFLLIB, benchmarks.ENVY_FREE)
    texts += (locations.TSPLIB, locations.PMEDCAP)
    return [_encoded({"instance.txt": text}) for text in texts]


def location_files(_):
    texts = (benchmarks.PMED, benchmarks.UFLLIB, locations.CFLP, locations.TSPLIB, locations.PMEDCAP)
    return [_encoded({"instance.txt": text}) for text in texts]

"""Small invented cases, as the files that a user would upload."""

import io
import json

import openpyxl

SHOPS = {
    "sites.csv": b"id,x,y\nA,0,0\nB,10,0\nC,20,0\nD,30,0\n",
    "customers.csv": b"id,x,y,budget,demand\np,0,0,20,3\nq,10,0,16,2\nr,20,0,30,1\ns,30,0,24,4\n",
    "settings.csv": b"setting,value\nopen,2\n",
}
_TRIPS = [[abs(site - customer) for customer in (0, 10, 20, 30)] for site in (0, 10, 20, 30)]
_SITES = {"sites": list("ABCD")}
WITHOUT_COORDINATES = {
    "market": _SITES | {"transport": _TRIPS, "budget": [20, 16, 30, 24], "demand": [3, 2, 1, 4], "open": 2},
    "location": _SITES | {"cost": _TRIPS, "demand": [3, 2, 1, 4], "open": 2},
    "competition": _SITES | {"cost": _TRIPS, "profit": [3, 2, 1, 4], "leader_sites": 2, "follower_sites": 1},
}


def as_json(family, **changes):
    return {
        "case.json": json.dumps({"locprice": 1, "problem": family} | WITHOUT_COORDINATES[family] | changes).encode()
    }


def as_workbook(files):
    """A sheet for each CSV file."""
    book = openpyxl.Workbook(write_only=True)
    for name, content in files.items():
        sheet = book.create_sheet(name.removesuffix(".csv"))
        for line in content.decode().splitlines():
            sheet.append(line.split(","))
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def open_sites(scenario):
    return [site["id"] for site in scenario["sites"] if site["open"] and site.get("holder") != "follower"]


def prices(scenario):
    return {site["id"]: site["price"] for site in scenario["sites"] if site["open"]}


def change(site, action, value=None):
    return {"site": site, "action": action, "value": value}

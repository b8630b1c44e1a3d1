"""Extracts and GIS files in the app, as uploads and as downloads."""

import geopandas as gpd
import pytest

from locprice.app.source import copied
from locprice.io import progress
from tests.io.test_gis import LAYERS, NAMES, save
from tests.io.town import TOWN

pytestmark = pytest.mark.filterwarnings("ignore:Column names longer", "ignore:Normalized")
PLACES = {"clinics": LAYERS["sites"], "customers": LAYERS["customers"]}


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_shapefiles_and_an_extract_give_a_plan_with_streets_and_its_layers(client, tmp_path):
    save(tmp_path, ".shp", PLACES)
    client.upload(files_in(tmp_path) | {"town.osm": TOWN.encode()})
    data = client.correct(roles={"clinics.shp": "sites"}, problem="location")
    assert data["error"] is None
    assert {"travel_mode", "trips_from"} <= {control["name"] for control in data["form"]}
    scenario = client.solve()
    assert "OpenStreetMap" in client.call("GET", f"scenarios/{scenario['id']}/basemap")["basemap"]["credit"]
    for kind, read in (("geopackage", gpd.read_file), ("shapefile", gpd.read_file), ("parquet", gpd.read_parquet)):
        response = client.download(scenario, kind)
        (path := tmp_path / response.headers["x-file-name"]).write_bytes(response.content)
        assert read(path, **({"layer": "sites"} if kind == "geopackage" else {}))["id"].tolist()[:2] == NAMES


def test_a_geopackage_s_layers_are_like_sheets(client, tmp_path):
    for name, frame in PLACES.items():
        frame.to_file(tmp_path / "town.gpkg", layer=name)
    data = client.upload(files_in(tmp_path))
    assert data["files"] == [{"name": "town.gpkg", "sheets": ["town.gpkg:clinics", "town.gpkg:customers"]}]
    data = client.correct(roles={"town.gpkg:clinics": "sites"}, problem="location")
    assert data["error"] is None
    assert "travel_mode" not in {control["name"] for control in data["form"]}
    assert client.add({"town.osm": TOWN.encode()})["error"] is None
    assert "roads" in [table["name"] for table in client.data()["tables"]]


def test_the_command_copies_a_shapefile_s_parts_and_an_extract(tmp_path):
    save(tmp_path, ".shp", PLACES)
    (tmp_path / "town.osm").write_text(TOWN)
    assert copied(tmp_path, {"sites": tmp_path / "clinics.shp"})[1] == files_in(tmp_path)


def test_the_page_can_ask_how_far_the_trips_have_got(client, monkeypatch):
    seen, show = [], progress.show

    def show_and_ask(line):
        show(line)
        seen.append(client.call("GET", "/reading"))

    monkeypatch.setattr(progress, "show", show_and_ask)
    client.upload({"sites.csv": b"id\nA\n", "customers.csv": b"id,budget\nc,9\n", "roads.csv": b"from,to,km\nA,c,3\n"})
    assert seen[:2] == ["Finding trips: 1 of 1 sites", ""]

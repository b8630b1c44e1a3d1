"""GeoPackage, Shapefile and Parquet, as input and as results. GeoPandas writes the input and reads the results."""

import sys
import zipfile

import geopandas as gpd
import pandas as pd
import pytest
import shapely

import locprice
from locprice import InputError
from locprice.io import gis
from tests.io.town import DETOUR, LAT, LON, SHORT, matrix

NAMES = ["007", "=Zürich & Łódź"]


def layer(shapes, crs=3857, **columns):
    """Shapes in the town's kilometres."""
    degrees = shapely.transform(shapes, lambda points: points * (LON, LAT))
    return gpd.GeoDataFrame(columns, geometry=degrees, crs=4326).to_crs(crs)


LAYERS = {
    "sites": layer(shapely.points([(0, 0), (1, 1)]), id=NAMES, opening_cost=[1.5, 2]),
    "customers": layer(
        [shapely.box(0.5, -0.1, 1.5, 0.1), shapely.box(1.9, 0, 2.1, 1) | shapely.box(5, 5, 5.1, 5.1)],
        32631,
        name=["Mill", "Farm"],
        demand=[3, 4],
    ),
    "roads": layer([shapely.LineString(SHORT), shapely.LineString(DETOUR[0])], oneway=["yes", None]),
}
TRIPS = [[5, 3.5], [3, 1.5]]


def save(folder, suffix, layers=LAYERS):
    for name, frame in layers.items():
        (frame.to_parquet if suffix == ".parquet" else frame.to_file)(folder / f"{name}{suffix}")


def check(town):
    assert (list(town.sites), list(town.customers), matrix(town)) == (NAMES, ["Mill", "Farm"], TRIPS)
    assert (town.opening_cost.tolist(), town.demand.tolist()) == ([1.5, 2], [3, 4])


@pytest.fixture
def town():
    return locprice.read(problem="location", **LAYERS)


@pytest.mark.filterwarnings("ignore:Column names longer", "ignore:Normalized")
@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".shp.zip", ".parquet", ".geojson"])
def test_a_file_for_each_table_in_any_reference_system(tmp_path, suffix):
    save(tmp_path, suffix)
    check(locprice.read(problem="location", **{name: tmp_path / f"{name}{suffix}" for name in LAYERS}))
    if suffix != ".geojson":
        check(locprice.read(tmp_path, problem="location"))


def test_the_layers_of_a_geopackage_are_tables(tmp_path):
    path = tmp_path / "town.gpkg"
    for name, frame in LAYERS.items():
        frame.to_file(path, layer=name)
    check(locprice.read(path, problem="location"))
    with pytest.raises(InputError, match=r"several layers could be the rivals table; give --rivals .*town.gpkg:sites"):
        locprice.read(path, rivals=path)
    assert locprice.read(path, problem="location", sites=f"{path}:customers").sites == ("Mill", "Farm")


@pytest.mark.parametrize("suffix", [".gpkg", ".shp"])
def test_any_name_of_a_folder_will_do(tmp_path, town, suffix):
    (folder := tmp_path / "!Plans; \u00e9").mkdir()
    locprice.write(locprice.solve(town), path := folder / f"plan{suffix}", problem=town)
    assert gis.read(path, "sites", None).table["id"].to_pylist()[:2] == NAMES


def test_a_spreadsheet_in_the_folder_outranks_a_gis_file(tmp_path):
    save(tmp_path, ".gpkg")
    (tmp_path / "sites.csv").write_text("id,lat,lon\nA,0,0\n")
    assert matrix(locprice.read(tmp_path, problem="location")) == TRIPS[:1]


def test_plain_parquet_is_a_table(tmp_path):
    pd.DataFrame({"site": ["01", "01"], "customer": ["a", "b"], "cost": [0.1, 2]}).to_parquet(
        tmp_path / "costs.parquet"
    )
    problem = locprice.read(tmp_path / "costs.parquet", problem="location")
    assert (problem.sites, matrix(problem)) == (("01",), [[0.1, 2]])


def test_faulty_files_are_refused(tmp_path, town):
    def refused(path, cause):
        with pytest.raises(InputError, match=cause):
            locprice.read(problem="location", **LAYERS | {"customers": path})

    for suffix in (".gpkg", ".shp", ".parquet", ".shp.zip"):
        save(tmp_path, suffix, {"customers": LAYERS["customers"]})
        whole = (path := tmp_path / f"customers{suffix}").read_bytes()
        for content in (whole[: len(whole) // 2], b"id\n1\n", b""):
            path.write_bytes(content)
            refused(path, path.name)
        path.write_bytes(whole)
        refused(tmp_path / f"absent{suffix}", "cannot be read: No such file")
    (tmp_path / "customers.dbf").write_bytes((tmp_path / "customers.dbf").read_bytes()[:-20])
    refused(tmp_path / "customers.shp", "cut off")
    (tmp_path / "customers.dbf").unlink()
    refused(tmp_path / "customers.shp", r"customers\.dbf is missing")
    save(tmp_path, ".gpkg")
    refused(tmp_path / "roads.gpkg", "row 1: expected a point or a polygon, got 'LineString'")
    zipfile.ZipFile(tmp_path / "empty.zip", "w").close()
    refused(tmp_path / "empty.zip", "has no layers")


def test_without_the_extra_the_error_gives_the_command(tmp_path, town, monkeypatch):
    save(tmp_path, ".gpkg")
    result = locprice.solve(town)
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    for step in (lambda: locprice.read(tmp_path), lambda: locprice.write(result, tmp_path / "a.shp", problem=town)):
        with pytest.raises(InputError, match=r"the extra 'gis'.* -m pip install .*pyogrio"):
            step()
    locprice.write(result, tmp_path / "plan.parquet", problem=town)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("suffix", [".shp", ".parquet"])
def test_a_result_is_one_layer_of_places(tmp_path, town, suffix):
    for _ in range(2):  # An earlier result is replaced unasked.
        locprice.write(locprice.solve(town), path := tmp_path / f"plan{suffix}", problem=town)
    found = gpd.read_parquet(path) if suffix == ".parquet" else gpd.read_file(path)
    assert found[["kind", "id"]].values.tolist() == [
        *(["site", name] for name in NAMES),
        *(["customer", name] for name in ("Mill", "Farm")),
    ]
    assert found["site"].tolist()[2:] == [NAMES[1]] * 2
    assert found.to_crs(4326).geometry[1].coords[0] == pytest.approx((LON, LAT))
    assert {file.stem for file in tmp_path.iterdir()} == {"plan"}


@pytest.mark.parametrize("family", ["market", "location", "competition", "partnership"])
def test_a_geopackage_has_every_table_of_a_result(tmp_path, family):
    problem = locprice.generate(family, **({"capacity": 60} if family == "location" else {}))
    result = locprice.solve(problem, time_limit=2)
    frames = locprice.frames(problem, result)
    for _ in range(2):
        for suffix in (".gpkg", ".parquet"):
            locprice.write(result, tmp_path / f"plan{suffix}", problem=problem)
    layers = dict(gpd.list_layers(tmp_path / "plan.gpkg").values)
    assert layers.keys() == frames.keys()
    assert family != "location" or (layers["sites"], layers["flows"]) == ("Point", "LineString")
    for name, frame in frames.items():
        found = gpd.read_file(tmp_path / "plan.gpkg", layer=name)
        assert found[frame.columns[0]].tolist() == frame.iloc[:, 0].tolist()


@pytest.mark.filterwarnings("ignore:Column names longer", "ignore:Normalized")
@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".parquet"])
def test_a_result_replaces_no_input_and_no_other_file(tmp_path, cli, suffix):
    save(tmp_path, suffix, LAYERS | {"mine": LAYERS["sites"]})
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    solve = "solve", tmp_path, "--problem", "location", "--output"
    assert "this command reads it" in cli(*solve, tmp_path / f"sites{suffix}", "--force").err
    assert "is not an earlier result" in cli(*solve, tmp_path / f"mine{suffix}").err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
    assert cli(*solve, tmp_path / f"mine{suffix}", "--force").status == 0


def test_a_shapefile_spares_a_stray_part_and_cuts_no_id(tmp_path, town):
    (tmp_path / "plan.dbf").write_text("mine")
    with pytest.raises(InputError, match=r"plan\.dbf is already there"):
        locprice.write(locprice.solve(town), tmp_path / "plan.shp", problem=town)
    town = town.replace(sites=["é" * 128, "b"])
    with pytest.raises(InputError, match="a Shapefile would cut the id"):
        locprice.write(locprice.solve(town), tmp_path / "long.shp", problem=town)

import numpy as np
import pyarrow as pa
import pytest

import locprice
from locprice import InputError

pd = pytest.importorskip("pandas")


def test_frames_by_column_or_index_mixed_with_files(folder):
    customers = pd.DataFrame({"budget": np.float32([0.3, 7]), "demand": [1, 2]}, index=["c", "d"])
    wide = pd.DataFrame([[1, np.nan], [1.234, 2]], index=["A", "B"], columns=["c", "d"])
    sites = pd.DataFrame({"Site": pd.Categorical(["A", "B"]), "required": [False, True]})
    fields = locprice.read(sites=sites, customers=customers, costs=wide, decimal=",").to_dict()
    assert (fields["budget"], fields["transport"], fields["required"]) == ([0.3, 7], [[1, None], [1.234, 2]], ["B"])
    long = wide.rename_axis(index="site", columns="customer").stack().dropna().to_frame("cost")
    assert locprice.read(folder(), costs=long).to_dict()["transport"] == fields["transport"]


def test_other_kinds_of_frame_and_numeric_ids():
    customers = pa.table({"id": [60750479010.0, 2.0], "budget": [5, 6], "x": [3, 0], "y": [4, 0]})
    market = locprice.read(sites={"id": [1, "b"], "x": [0, 0], "y": [0, 1]}, customers=customers)
    assert (market.sites, market.customers, market.routes.cost[0]) == (("1", "b"), ("60750479010", "2"), 5)


def test_a_missing_value_is_named(folder):
    with pytest.raises(InputError, match="customers data frame, row 2, column 'budget': the cell is empty"):
        locprice.read(folder(), customers=pd.DataFrame({"id": ["c", "d"], "budget": [1, np.nan]}))


def test_each_geodataframe_is_read_in_its_own_reference_system():
    geopandas = pytest.importorskip("geopandas")
    points = geopandas.points_from_xy([-122.51, -122.42], [37.77, 37.76])
    towns = geopandas.GeoDataFrame({"id": ["a", "b"]}, geometry=points, crs=4326)
    degrees = locprice.read(sites=towns, customers=towns, budget=50)
    feet_and_mercator = locprice.read(sites=towns.to_crs(2227), customers=towns.to_crs(3857), budget=50)
    assert degrees.routes.cost[1] == pytest.approx(8.007, abs=0.002)
    assert feet_and_mercator.routes.cost == pytest.approx(degrees.routes.cost, abs=0.005)
    plane = towns.set_crs(None, allow_override=True)
    assert locprice.read(sites=plane, customers=plane, budget=50).geography.metric == "euclidean"

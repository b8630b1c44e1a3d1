from datetime import timedelta
from decimal import Decimal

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
    assert locprice.read(sites=plane, customers=plane, budget=50, travel_unit="km").geography.metric == "euclidean"


NARROW = {
    "numpy": np.float32,
    "float16": np.float16,
    "series": lambda values: pd.Series(values, dtype="float32"),
    "nullable": lambda values: pd.Series(values, dtype="Float32"),
    "arrow-backed": lambda values: pd.Series(values, dtype="float32[pyarrow]"),
    "categorical": lambda values: pd.Series(values, dtype="float32").astype("category"),
    "sparse": lambda values: pd.Series(values, dtype="Sparse[float32]"),
    "arrow": lambda values: pa.array(values, pa.float32()),
    "scalars": lambda values: [np.float32(values[0]), *values[1:]],
    "objects": lambda values: pd.Series([np.float32(values[0]), *values[1:]], dtype=object),
}


@pytest.mark.parametrize("narrow", NARROW.values(), ids=NARROW)
def test_a_narrow_float_means_the_decimal_that_it_shows(folder, narrow):
    values = narrow([0.3, 0.7])
    assert list(locprice.read(folder(), customers={"id": ["c", "d"], "budget": values}).budget) == [0.3, 0.7]
    assert list(locprice.Market(transport=[[0, 0]], budget=values).budget) == [0.3, 0.7]
    assert list(locprice.Market(transport=[values], budget=1).routes.cost) == [0.3, 0.7]


@pytest.mark.parametrize("dtype", ["float32", "Float32", "float32[pyarrow]"])
def test_float32_in_mixed_frames_labelled_series_and_beside_large_numbers(folder, dtype):
    costs = pd.DataFrame({"c": [0.3, 0.7], "d": [0.1, 0.2], "e": [1, 2]}, index=["A", "B"]).astype({"c": dtype})
    budget = pd.Series({"e": 1e12, "d": 0.6, "c": 0.3}, dtype=dtype)
    fields = locprice.Market(transport=costs, budget=budget, max_price=np.float32(0.3)).to_dict()
    assert fields["transport"] == [[0.3, 0.1, 1], [0.7, 0.2, 2]]
    assert (fields["budget"], fields["max_price"]) == ([0.3, 0.6, 1e12], 0.3)
    customers = pd.DataFrame({"id": ["c", "d"], "budget": [0.3, 1e12]}).astype({"budget": dtype})
    assert list(locprice.read(folder(), customers=customers).budget) == [0.3, 1e12]


def test_an_arrow_table_is_a_matrix_by_rows():
    costs = pa.table({"c": pa.array([0.3, 2], pa.float32()), "d": [3, 4]})
    market = locprice.Market(transport=costs, budget=[9, 9], sites=pa.array(["A", "B"]))
    assert (market.sites, market.to_dict()["transport"]) == (("A", "B"), [[0.3, 3], [2, 4]])


def test_a_masked_entry_is_absent():
    values = np.ma.array(np.float32([0.3, 2]), mask=[False, True])
    assert locprice.Market(transport=values[None], budget=9).to_dict()["transport"] == [[0.3, None]]
    with pytest.raises(InputError, match="budget, customer '2': expected a number"):
        locprice.Market(transport=[[1, 1]], budget=values)


MINUTES = [timedelta(minutes=5), timedelta(minutes=7)]
DURATIONS = {
    "list": MINUTES,
    "numpy": np.array(MINUTES, dtype="timedelta64[ns]"),
    "scalars": list(np.array(MINUTES, dtype="timedelta64[ns]")),
    "series": pd.Series(MINUTES),
    "categorical": pd.Series(MINUTES, dtype="category"),
    "arrow-backed": pd.Series(MINUTES, dtype="duration[ns][pyarrow]"),
    "arrow": pa.array(MINUTES),
}


@pytest.mark.parametrize("durations", DURATIONS.values(), ids=DURATIONS)
def test_a_duration_is_no_count_of_ticks(folder, durations):
    costs = {"site": ["A", "B"], "customer": ["c", "d"], "cost": durations}
    with pytest.raises(InputError, match=r"row 1, column 'cost': .*divide a duration by a unit"):
        locprice.read(folder(), costs=costs)
    assert list(locprice.read(folder(), costs=costs | {"cost": [1, 2], "wait": durations}).routes.cost) == [1, 2]
    with pytest.raises(InputError, match=r"column 1 .*the duration"):
        locprice.Market(transport=[durations], budget=9)
    with pytest.raises(InputError, match=r"column 2 .*the duration"):
        locprice.Market(transport=pd.DataFrame({"c": [1, 2], "d": np.asarray(durations)}), budget=9)


@pytest.mark.parametrize(
    "ids",
    [
        *(["c", gap] for gap in (pd.NA, pd.NaT, Decimal("NaN"), np.nan)),
        *(["c", kind("NaT", "s")] for kind in (np.datetime64, np.timedelta64)),
        pd.Series([1, pd.NA], dtype="Int64"),
        pd.Series([1, None], dtype="int64[pyarrow]"),
        pd.Series(["c", None], dtype="string"),
        pd.Series(["c", None], dtype="category"),
        pd.Series(["c", pd.NaT], dtype=object),
        pd.to_datetime(["2020-01-01", None]),
        pd.to_timedelta([1, None]),
        pd.PeriodIndex(["2020", None], freq="Y"),
        pa.array([1.0, np.nan]),
        np.ma.array([1, 2], mask=[False, True]),
    ],
)
def test_a_missing_id_is_a_blank(folder, ids):
    with pytest.raises(InputError, match="row 2, column 'id': the cell is empty"):
        locprice.read(folder(), customers={"id": ids, "budget": [1, 2]})
    with pytest.raises(InputError, match=r"customers, entry .: an id must be text"):
        locprice.Market(transport=[[1, 2]], budget=9, customers=ids)


def test_a_missing_label_is_a_blank_id(folder):
    with pytest.raises(InputError, match=r"row 3, .*the cell is empty"):
        locprice.read(folder(), customers=pd.DataFrame({"budget": [1, 2, 3]}, index=["c", 4, pd.NA]))


def test_periods_and_decimals_keep_their_meaning():
    sites = pd.DataFrame({"id": pd.period_range("2030", periods=2, freq="Y"), "x": 0, "y": 0})
    market = locprice.read(
        sites=sites, customers={"id": ["c"], "x": [0], "y": [0], "budget": [Decimal("1.234")]}, decimal=","
    )
    assert (market.sites, market.budget[0]) == (("2030", "2031"), 1.234)

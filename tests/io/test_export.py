import highspy
import numpy as np
import pytest

import locprice
from locprice.io.export.files import export
from locprice.io.export.flat import flatten
from locprice.io.export.lp import lp_lines
from locprice.io.export.mps import mps_lines
from locprice.model.linear import LinearModel
from tests.support import ROOT, cases

SAMPLE = ROOT / "tests" / "samples" / "partnership.json"
AWKWARD = ["A-1", "A+1", "x\nENDATA\nEnd", "завод " * 200]


def read_back(path):
    highs = highspy.Highs()
    for option, value in (("output_flag", False), ("mip_rel_gap", 0.0)):
        highs.setOptionValue(option, value)
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    return highs


def optimum_of(highs):
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return None
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getInfo().objective_function_value


@pytest.mark.parametrize(("suffix", "sign"), [(".lp", 1), (".mps", -1)])
def test_every_kind_of_row_and_bound_survives(tmp_path, suffix, sign):
    model = LinearModel()
    model.offset = 0.125
    free = model.add_columns("free", 3, objective=[-1, 1, 1], lower=-np.inf, upper=[np.inf, np.inf, -2])
    whole = model.add_columns("whole", 2, objective=[1, -1], lower=[0, -3], upper=np.inf, integer=True)
    model.add_rows("range", 2, ([0, 1], free[:2], 1), lower=-4, upper=5)
    model.add_rows("cap", 2, (0, whole[0], 2), upper=15)
    model.add_rows("cap", 1, (0, model.add_columns("free", 1, objective=-1), 2), lower=1, upper=1)
    path, flat = tmp_path / f"model{suffix}", flatten(model)
    path.write_text("\n".join(lp_lines(flat, []) if suffix == ".lp" else mps_lines(flat, "model", [])) + "\n")
    assert sign * optimum_of(read_back(path)) == pytest.approx(0.125 + 4 + 5 - 2 + 7 + 3 - 0.5)


@pytest.mark.parametrize(("suffix", "sign"), [(".lp", 1), (".mps", -1)])
@pytest.mark.parametrize(("instance", "optimum"), cases("market")[::6] + cases("market-rules")[::6])
def test_an_exported_market_has_the_same_optimum(tmp_path, instance, optimum, suffix, sign):
    (path,) = export(locprice.read(instance), tmp_path / f"market{suffix}")
    assert sign * optimum_of(read_back(path)) == pytest.approx(optimum, abs=1e-4)


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_ids_cannot_collide_or_break_out_of_comments(tmp_path, suffix):
    market = locprice.Market(9 - 8 * np.eye(4), [3, 4, 5, 6], sites=AWKWARD, customers=AWKWARD)
    (path,) = export(market, tmp_path / f"market{suffix}")
    assert abs(optimum_of(read_back(path))) == pytest.approx(14)
    assert max(map(len, path.read_text(encoding="ascii").splitlines())) < 255


def play(mps, aux):
    """Solve the exported pair by enumeration, from the files alone."""
    lp = read_back(mps).getLp()
    lines = [line.split() for line in aux.read_text().splitlines()]
    entries = {
        key: [float(value) for name, value in lines if name == key] for key in ("N", "M", "LC", "LR", "LO", "OS")
    }
    assert (entries["N"], entries["M"]) == ([len(entries["LC"])], [len(entries["LR"])])
    assert (set(lp.col_lower_), set(lp.col_upper_)) == ({0}, {1})
    assert set(lp.integrality_) == {highspy.HighsVarType.kInteger}
    matrix = np.zeros((lp.num_row_, lp.num_col_))
    matrix[lp.a_matrix_.index_, np.repeat(range(lp.num_col_), np.diff(lp.a_matrix_.start_))] = lp.a_matrix_.value_
    points = np.arange(2**lp.num_col_)[:, None] >> np.arange(lp.num_col_) & 1
    holds = points @ matrix.T <= np.array(lp.row_upper_) + 1e-9
    lower_columns, lower_rows = (np.array(entries[key], dtype=int) for key in ("LC", "LR"))
    leader = np.delete(points * 2 ** np.arange(lp.num_col_), lower_columns, axis=1).sum(axis=1)
    loss = np.where(
        holds[:, lower_rows].all(axis=1), entries["OS"][0] * points[:, lower_columns] @ entries["LO"], np.inf
    )
    least = np.full(leader.max() + 1, np.inf)
    np.minimum.at(least, leader, loss)
    return max(-points[holds.all(axis=1) & (loss <= least[leader] + 1e-9)] @ lp.col_cost_, default=None)


@pytest.mark.parametrize(("instance", "optimum"), cases("partnership"))
def test_an_exported_partnership_is_the_same_game(tmp_path, instance, optimum):
    assert play(*export(locprice.read(instance), tmp_path / "game.mps")) == pytest.approx(optimum, abs=1e-5)


def test_the_command_names_the_files_that_it_wrote(cli, tmp_path):
    outcome = cli("export", SAMPLE, tmp_path / "game.mps")
    assert (outcome.status, outcome.out.split()) == (0, [str(tmp_path / "game.mps"), str(tmp_path / "game.aux")])


def test_a_refusal_leaves_old_files_alone(tmp_path):
    (tmp_path / "game.mps").write_text("old")
    (tmp_path / "game.aux").mkdir()
    with pytest.raises(locprice.InputError, match="is a folder"):
        export(locprice.read(SAMPLE), tmp_path / "game.mps")
    with pytest.raises(locprice.InputError, match=r"ends in \.mps"):
        export(locprice.read(SAMPLE), tmp_path / "game.lp")
    with pytest.raises(locprice.InputError, match=r"ends in \.lp or \.mps"):
        export(locprice.generate("market"), tmp_path / "market.json")
    with pytest.raises(locprice.InputError, match="a competition cannot be exported"):
        export(locprice.generate("competition"), tmp_path / "game.mps")
    assert (tmp_path / "game.mps").read_text() == "old"

import json

import jsonschema
import pytest

import locprice
from locprice import InputError
from locprice.io.schemas import instance_schema, result_schema
from tests.support import ROOT, cases

SAMPLES = ROOT / "tests" / "samples"
GOOD = '{"locprice": 1, "problem": "market", "transport": [[1, 4]], "budget": [9, 7]}'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        (GOOD[:50], "line 1, column 51: the file is cut off"),
        (GOOD.replace("7]", "7,]"), "line 1, column .*not valid JSON"),
        (GOOD.replace("9", "NaN"), "budget, customer '1': expected a number, got NaN"),
        (GOOD.replace("4", "1e999"), "overflow"),
        (GOOD.replace("4", "9" * 5000), "overflow"),
        (GOOD.replace("budget", "budgets"), "unknown market key 'budgets'; did you mean 'budget'"),
        (GOOD.replace(', "budget": [9, 7]', ""), "the key 'budget' is missing"),
        (GOOD.replace("}", ', "budget": [1, 1]}'), "the key 'budget' is repeated"),
        (GOOD.replace('e": 1', 'e": 2'), "format 2, newer than format 1"),
        (GOOD.replace('"locprice": 1, ', ""), '"locprice" is missing'),
        (GOOD.replace("market", "mart"), "unknown problem 'mart'"),
        (GOOD.replace("market", r"\ud83d\ude00 \\ud801 \ud800"), "line 1: .ud800 is half of a surrogate pair"),
        ("[1, 2]", "expected a JSON object"),
        ("[" * 100_000, "nested"),
    ],
    ids=range(15),
)
def test_bad_files_name_the_cause(tmp_path, text, message):
    (tmp_path / "bad.json").write_text(text)
    with pytest.raises(InputError, match=f"bad.json: .*{message}"):
        locprice.read(tmp_path / "bad.json")


def test_the_schema_accepts_what_the_reader_accepts():
    validator = jsonschema.Draft202012Validator(instance_schema(locprice.Market.family))
    for case in cases("market-rules"):
        validator.validate(case.values[0])
    for wrong in ({"budgets": [1]}, {"budget": [-1]}, {"pricing": "free"}, {"locprice": 2}):
        assert not validator.is_valid(json.loads(GOOD) | wrong)


def test_a_result_is_saved_whole(tmp_path):
    result = locprice.solve(locprice.generate("market", open=3, decimals=2))
    locprice.write(result, tmp_path / "result.json")
    assert locprice.read_result(tmp_path / "result.json") == result
    jsonschema.validate(json.loads((tmp_path / "result.json").read_text()), result_schema())


def test_a_result_that_could_not_be_saved_again_is_refused(tmp_path):
    saved = json.loads((SAMPLES / "market-result-1.json").read_text())
    (tmp_path / "result.json").write_text(json.dumps(saved | {"objective": float("nan")}))
    with pytest.raises(InputError, match="not a result: objective holds NaN"):
        locprice.read_result(tmp_path / "result.json")


def test_the_format_1_samples_open_whole():
    problem, result = locprice.read(SAMPLES / "market-1.json"), locprice.read_result(SAMPLES / "market-result-1.json")
    assert problem.to_dict() == json.loads((SAMPLES / "market-1.json").read_text())
    added = {"release": None, "engine": None, "alternatives": []}
    assert result.to_dict() == json.loads((SAMPLES / "market-result-1.json").read_text()) | added
    assert locprice.evaluate(problem, result).objective == result.objective


def test_a_failed_write_keeps_the_old_file(tmp_path, monkeypatch):
    path = tmp_path / "instance.json"
    path.write_text("precious")

    def full_disk(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.replace", full_disk)
    with pytest.raises(InputError, match="No space left"):
        locprice.write(locprice.generate("market"), path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["precious"]

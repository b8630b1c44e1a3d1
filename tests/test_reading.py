import subprocess
import sys

import pytest

import locprice
from locprice import InputError
from locprice.io import limits

JSON = '{"locprice": 1, "problem": "market",\n"sites": ["Томск [[{"], "transport": [[1, 4]], "budget": [9, 7]}\n'
FLPR = "1 2 1\n1 4\n9 7\n"


@pytest.mark.parametrize("text", [JSON, FLPR], ids=["json", "flpr"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1251"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_encodings_and_line_ends(tmp_path, text, encoding, line_end):
    (tmp_path / "clean").write_bytes(text.encode())
    (tmp_path / "saved").write_bytes(text.replace("\n", line_end).encode(encoding))
    assert locprice.read(tmp_path / "saved", encoding="cp1251").to_dict() == locprice.read(tmp_path / "clean").to_dict()


@pytest.mark.parametrize(
    ("text", "message"),
    [('{"a":' + "[" * 100_000, "nested too deeply"), ("1000000000 1000000000 5\n1 2\n", "cut off")],
    ids=["nesting", "header"],
)
def test_claims_of_size_are_refused(tmp_path, text, message):
    (tmp_path / "big").write_text(text)
    with pytest.raises(InputError, match=message):
        locprice.read(tmp_path / "big")


def test_a_file_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 5)
    (tmp_path / "big").write_text(FLPR)
    with pytest.raises(InputError, match="too large: 14 bytes"):
        locprice.read(tmp_path / "big")


def test_json_and_benchmark_files_load_no_table_library(tmp_path):
    (tmp_path / "a").write_bytes(JSON.encode())
    (tmp_path / "b").write_text(FLPR)
    script = "import sys, locprice; locprice.read('a'); locprice.read('b'); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert not {"pandas", "pyproj", "pyarrow"} & set(loaded.stdout.split())


def test_misplaced_sources(tmp_path):
    (tmp_path / "a.json").write_bytes(JSON.encode())
    (tmp_path / "towns.csv").write_text("id\nA\n")
    assert locprice.read(tmp_path / "a.json", sites=["x"]).sites == ("x",)
    with pytest.raises(InputError, match="cost_per_km applies to tables only"):
        locprice.read(tmp_path / "a.json", cost_per_km=2)
    with pytest.raises(InputError, match="one table is not a whole problem"):
        locprice.read(tmp_path / "towns.csv")
    with pytest.raises(InputError, match=r"no sites table; give --sites .*towns.csv"):
        locprice.read(tmp_path)
    with pytest.raises(InputError, match="nothing to read"):
        locprice.read()

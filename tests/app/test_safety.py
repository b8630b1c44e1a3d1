"""Foreign requests, oversized uploads, paths and markup do no harm."""

import io
import re
import zipfile

import openpyxl
import pytest

from locprice.app.files import safe_name
from locprice.app.routes import ROUTES
from locprice.io import limits
from tests.app.cases import SHOPS, as_json, change

MARKUP = "<img src=x onerror=alert(1)>"
CALLS = [(method, re.sub(r"\{.*?\}", "x", path)) for method, path, _ in ROUTES if path.startswith("/api/")]


@pytest.mark.parametrize(
    "headers",
    [
        {"Authorization": ""},
        {"Authorization": "Bearer wrong"},
        {"Authorization": "Bearer é".encode()},
        {"Host": "other.example"},
        {"Host": "127.0.0.1.other.example"},
        {"Host": "localhost:80@other.example"},
        {"Origin": "https://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site", "Sec-Fetch-Dest": "document"},
    ],
    ids=str,
)
def test_every_route_refuses_a_stranger(served, client, headers):
    for method, path in CALLS:
        response = client.request(method, path, headers=headers, json={"name": "market"})
        assert response.status_code == 403, path
        assert served.keys.key not in response.text
        assert "access-control-allow-origin" not in response.headers
    assert served.workspace.listed() == []


def test_a_link_works_once_and_for_nothing_but_the_key(served, client):
    token = {"Authorization": f"Bearer {served.keys.token}"}
    assert client.get("/api/state", headers=token).status_code == 403
    assert client.post("/api/session").status_code == 403
    assert [client.post("/api/session", headers=token).status_code for _ in range(2)] == [200, 403]
    assert client.get("/api/state", headers=token).status_code == 403


def test_the_page_and_its_scripts_hold_no_secret_and_need_none(served, client):
    del client.headers["Authorization"]
    assert client.get(f"/api/state?token={served.keys.key}").status_code == 403
    assert served.keys.key not in client.get("/").text
    followed = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}
    assert client.get(served.link, headers=followed).status_code == 200
    assert client.get(served.link, headers=followed | {"Sec-Fetch-Dest": "iframe"}).status_code == 403
    page = client.get(served.link, headers={"Host": "localhost:9000", "Origin": "http://localhost:9000"})
    assert "set-cookie" not in page.headers
    assert page.headers["referrer-policy"] == "no-referrer"
    assert "default-src 'none'" in page.headers["content-security-policy"]
    assert "unsafe" not in page.headers["content-security-policy"]
    names = re.findall(r'(?:src|href)="(/?(?:static|shared)/[^"]+)"', page.text)
    assert names
    assert {client.get(name).status_code for name in names} == {200}


@pytest.mark.parametrize("path", ["/static/%2e%2e/guard.py", "/static/..%2fguard.py", "/shared/..%5cassets.py"])
def test_an_address_reaches_no_other_file(client, path):
    assert client.get(path).status_code == 404


@pytest.mark.parametrize("is_chunked", [False, True])
def test_an_oversized_upload_is_refused_and_changes_nothing(client, monkeypatch, is_chunked):
    before = client.upload(SHOPS)
    monkeypatch.setattr(limits, "UPLOAD_BYTES", 100_000)
    start = b'--b\r\nContent-Disposition: form-data; name="files"; filename="sites.csv"\r\n\r\n'
    parts = [start, *[b"x" * 10_000] * 30, b"\r\n--b--\r\n"]
    content = iter(parts) if is_chunked else b"".join(parts)
    response = client.post(
        client.address("files"), content=content, headers={"Content-Type": "multipart/form-data; boundary=b"}
    )
    assert response.status_code == 413
    assert response.json()["error"]["message"].endswith("bytes, and the limit is 100,000")
    assert client.data() == before


def test_other_requests_have_limits_too(client):
    client.upload(SHOPS)
    assert client.patch(client.address("data"), content=iter([b" " * (limits.REQUEST_BYTES + 1)])).status_code == 413
    files = [("files", (f"{number}.csv", b"id")) for number in range(limits.UPLOAD_FILES + 1)]
    assert "Too many files" in client.post(client.address("files"), files=files).json()["error"]["message"]
    for body in (b"[", b'{"changes": 1}', b'{"name": "\xff"}', b'{"name": "\\ud800"}', b"[" * 100_000):
        assert client.post(client.address("scenarios"), content=body).status_code == 400
    broken = {"content": b"junk", "headers": {"Content-Type": "multipart/form-data; boundary=b"}}
    assert client.post(client.address("files"), **broken).status_code == 400


def test_a_workbook_that_unpacks_too_far_is_refused(client, monkeypatch):
    monkeypatch.setattr(limits, "INFLATION_FREE_BYTES", 1000)
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", b" " * 2_000_000)
    assert client.upload({"case.xlsx": content.getvalue()})["error"]["message"].startswith("case.xlsx: too large")


def test_a_path_in_a_file_name_is_only_a_label(client, tmp_path):
    (theirs := tmp_path / "customers.csv").write_text("untouched")
    names = ["../../sites.csv", str(theirs), "C:\\data\\settings.csv"]
    data = client.upload(dict(zip(names, SHOPS.values(), strict=True)))
    assert (data["error"], [file["name"] for file in data["files"]]) == (None, list(SHOPS))
    assert theirs.read_text() == "untouched"
    assert "locprice-" not in str(data)
    twice = client.upload({"a/sites.csv": b"id", "b/Sites.csv": b"id"})
    assert "two of the files are called" in twice["error"]["message"]


@pytest.mark.parametrize(
    ("given", "kept"),
    [
        ("..", "file"),
        ("NUL.csv", "_NUL.csv"),
        ("a.csv:stream", "a.csv_stream"),
        ("a\0\r\nb.csv", "a___b.csv"),
        ("é" * 200 + ".csv", "é" * 58 + ".csv"),
        ("Отчёт 2.xlsx", "Отчёт 2.xlsx"),
    ],
)
def test_a_name_is_made_fit_for_every_system(given, kept):
    assert safe_name(given) == kept


def test_no_request_has_a_path_read(client, tmp_path):
    (own := tmp_path / "sites.csv").write_text("id,x,y\nUnshared,0,0\nToo,1,1\n")
    path = str(own)
    source = client.upload(SHOPS)["source"]
    file = source["files"]["sites.csv"]
    replies = [
        client.patch(client.address("data"), json={"sites": path}),
        client.patch(client.address("data"), json={"roles": {path: "sites"}}),
        *(
            client.post(client.address("scenarios"), json=body)
            for body in (
                {"options": {"sites": path}},
                {"options": {"source": path}},
                {"options": {"start": path}},
                {"source": source | {"encoding": path}},
                {"source": source | {"files": {path: file}}},
                {"source": source | {"files": {"a.xlsx": [file[0], ["a", f"/../{path}"]]}}},
            )
        ),
        client.post(client.address("files"), data={"sites": path}),
    ]
    uploads = [
        SHOPS | {"settings.csv": f"setting,value\nsites,{path}\n".encode()},
        *(as_json("market", **{key: path}) for key in ("sites", "costs", "transport")),
    ]
    for reply in [*(reply.json() for reply in replies), *map(client.upload, uploads)]:
        assert reply["error"]
        assert "Unshared" not in str(reply)
    assert "Unshared" in own.read_text()


def test_markup_in_an_id_or_a_name_stays_text(client):
    sites = f"id,x,y,{MARKUP}\n{MARKUP},0,0,1\n=1+1,10,0,1\n".encode()
    client.upload(SHOPS | {"sites.csv": sites})
    scenario = client.solve(changes=[change(MARKUP, "open")])
    client.keep(scenario, '../"\r\nX: y; $(z) <b>é')
    assert scenario["sites"][0]["id"] == MARKUP
    assert client.get(client.address(f"scenarios/{scenario['id']}")).headers["content-type"] == "application/json"
    assert scenario["command"] == "locprice solve instance.json"
    page = client.download(scenario, "page")
    assert page.headers["content-disposition"] == 'attachment; filename="New-project_X-y-z-b-e.html"'
    assert MARKUP not in page.text + str(client.call("GET", f"scenarios/{scenario['id']}/plots"))
    book = openpyxl.load_workbook(io.BytesIO(client.download(scenario, "workbook").content))
    assert [(cell.value, cell.data_type) for cell in book["sites"]["A"][1:]] == [(MARKUP, "s"), ("=1+1", "s")]

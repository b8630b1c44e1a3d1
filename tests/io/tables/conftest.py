import pytest


@pytest.fixture
def folder(tmp_path):
    """Write tables, as text or bytes, over a small valid market. None leaves one out."""

    def write(**tables):
        usual = {"sites": "id\nA\nB\n", "customers": "id,budget\nc,9\nd,7\n"}
        usual["costs"] = "site,customer,cost\nA,c,1\nA,d,4\nB,c,5\nB,d,2\n"
        for name, content in (usual | tables).items():
            if content is not None:
                (tmp_path / f"{name}.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path

    return write

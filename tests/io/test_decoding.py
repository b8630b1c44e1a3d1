import pytest

from locprice import InputError
from locprice.io.decoding import decode


@pytest.mark.parametrize(
    ("text", "page"),
    [
        ("Zürich,Genève,Málaga,Tromsø,€5", "cp1252"),
        ("Café", "cp1252"),
        ("Омск", "cp1251"),
        ("Новосибирск,Улан-Удэ,Орёл,Київ", "cp1251"),
        ("Новосибирск,Томск", "koi8_r"),
        ("Новосибирск,Томск,Барнаул", "cp866"),
        ("Łódź,Kraków,Gdańsk", "cp1250"),
        ("東京,さいたま,表参道", "cp932"),
    ],
)
def test_code_pages_are_guessed_aloud(text, page, caplog):
    assert decode(text.encode(page), None, "towns.csv") == text
    assert "towns.csv: not UTF-8" in caplog.text


def test_a_stated_encoding_settles_it_but_leaves_unicode_files_alone(caplog):
    for saved in ("cp1253", "utf-8", "utf-16"):
        assert decode("Αθήνα".encode(saved), "cp1253", "") == "Αθήνα"
    assert not caplog.text


@pytest.mark.parametrize(
    ("content", "encoding", "message"),
    [
        ("Томск\nОмск".encode()[:-1], None, "line 2.*cut off"),  # noqa: RUF001
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", None, "not a text file"),
        (b"a", "klingon", "unknown encoding"),
        (b"a", "zlib", "unknown encoding"),
    ],
)
def test_refusals(content, encoding, message):
    with pytest.raises(InputError, match=message):
        decode(content, encoding, "")

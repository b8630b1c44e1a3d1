import pytest

from locprice import InputError
from locprice.io.decoding import decode
from locprice.model.errors import Question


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
def test_a_code_page_is_never_guessed_and_the_right_one_is_offered(text, page):
    with pytest.raises(Question, match="not UTF-8") as caught:
        decode(text.encode(page), None)
    assert text in [decode(text.encode(page), answer.keywords["encoding"]) for answer in caught.value.answers]


def test_code_pages_that_agree_on_one_file_are_all_offered():
    with pytest.raises(Question, match=r"cp1252 \(Western European: 'Köln'\), or --encoding cp1250 \(Central"):
        decode("id\nKöln\n".encode("cp1252"), None)


def test_a_stated_encoding_settles_it_but_leaves_unicode_files_alone(caplog):
    for saved in ("cp1253", "utf-8", "utf-16"):
        assert decode("Αθήνα".encode(saved), "cp1253") == "Αθήνα"
    assert not caplog.text


@pytest.mark.parametrize(
    ("content", "encoding", "message"),
    [
        ("Томск\nОмск".encode()[:-1], None, "cut off"),  # noqa: RUF001
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", None, "not a text file"),
        (b"a", "klingon", "unknown encoding"),
        (b"a", "zlib", "unknown encoding"),
    ],
)
def test_refusals(content, encoding, message):
    with pytest.raises(InputError, match=message):
        decode(content, encoding)

import pytest

from peakwise.errors import InputError
from peakwise.formats.text import decode_text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1251"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_encodings_and_line_endings(encoding, ending):
    text = "file;compound\na.csv;кофеин\n"
    assert decode_text(text.replace("\n", ending).encode(encoding)) == text


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("a.csv,5,µg/mL", "cp1252"),
        ("caféine,théobromine à 25 °C", "cp1252"),
        ("Größe;Äpfelsäure", "cp1252"),
        ("ação", "cp1252"),
        ("a.csv;5;мМ", "cp1251"),
        ("Проба №1;5 µg;ёж", "cp1251"),
        ("Время, с", "cp1251"),
        ("std_кофеин.csv", "cp1251"),
        ("name\n咖啡因标准品\n对照品溶液", "gbk"),
        ("Sample Name\tカフェイン標準液\nOperator\t管理者", "cp932"),
    ],
)
def test_a_few_letters_settle_the_code_page(text, encoding):
    assert decode_text(text.encode(encoding)) == text


@pytest.mark.parametrize(("text", "encoding"), [("甲苯", "cp936"), ("벤젠", "cp949")])
def test_east_asian_windows_takes_its_own_code_page(monkeypatch, text, encoding):
    monkeypatch.setattr("locale.getencoding", lambda: encoding)
    assert decode_text(text.encode(encoding)) == text


def test_a_stray_byte_does_not_spoil_utf8():
    assert decode_text("caféine, théine, Äpfelsäure, 5 ".encode() + b"\xb5g") == "caféine, théine, Äpfelsäure, 5 µg"


def test_truncated_utf16_is_refused():
    with pytest.raises(InputError, match="truncated"):
        decode_text("time,signal".encode("utf-16")[:-1])

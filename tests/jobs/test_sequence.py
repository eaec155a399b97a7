import pytest

from peakwise import InputError
from peakwise.jobs.sequence import read_sequence


def written(folder, text):
    for name in "abcd":
        (folder / f"{name}.csv").write_text("")
    (folder / "day.csv").write_text(text, encoding="utf-8")
    return folder / "day.csv"


def test_a_vendors_table_gives_types_levels_and_units(tmp_path):
    text = (
        "Line;Data File;Sample Type;Sample Name;Dil. factor;Caffeine (mg/L);Vitamin B12 (cyano);excluded\n"
        "1;a.csv;Std;low;;2,5;1;caffeine: bubble\n2;b.csv;Solvent;;;0;;\n3;c.csv;Unknown;tea;10;;;\n"
        "4;d.csv;Blank;;;;;wrong vial\n"
    )
    day = read_sequence(written(tmp_path, text))
    assert [each.type for each in day.injections] == ["standard", "blank", "sample", "blank"]
    assert day.injections[0].stated == {"Caffeine": 2.5, "Vitamin B12 (cyano)": 1}
    assert day.units == {"Caffeine": "mg/L", "Vitamin B12 (cyano)": ""}
    assert day.injections[0].excluded == {"Caffeine": "bubble"}
    assert (day.injections[2].sample, day.injections[2].dilution) == ("tea", 10)
    assert (day.sources[1], day.injections[3].excluded) == (tmp_path / "b.csv", {"all": "wrong vial"})


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("file,type,cafeine\na.csv,standard,1\n", 'line 2.*"cafeine" matches no compound; did you mean "caffeine"'),
        ("file,type\na.csv,sample\nb.csv,spike\n", 'line 3.*"spike" is not a type'),
        ("file,type\nz.csv,sample\n", 'line 2.*no run "z.csv"'),
        ("file,type\na.csv,sample\na.csv,blank\n", "line 3.*already in line 2"),
        ("file,type,caffeine\na.csv,standard,\n", "line 2.*needs a concentration"),
        ("file,type,caffeine\na.csv,sample,3\n", "line 2.*cannot have a stated"),
        ("file,type,caffeine\na.csv,standard,-3\n", "line 2.*more than 0"),
        ("file,type,caffeine,exclude\na.csv,standard,3,yes\n", "line 2.*needs its reason"),
        ("file,type,sample weight\na.csv,sample,3\n", "would not be applied"),
    ],
)
def test_a_fault_is_refused_with_its_row(tmp_path, text, said):
    with pytest.raises(InputError, match=said):
        read_sequence(written(tmp_path, text), ["caffeine"])

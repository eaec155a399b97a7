"""Demo: a sequence of standards and unknowns on the virtual chromatograph."""

from pathlib import Path

from peakwise.formats.atomic import write_bytes
from peakwise.formats.export import write_csv
from peakwise.jobs.demo.step import Step

# The defaults, written out as a start for a method of one's own.
METHOD = """\
version = 1

[acquire]
flow_ul_min = 300
temperature_c = 30
gradient = [
    { time_min = 0, b_pct = 5 },
    { time_min = 10, b_pct = 65 },
]
"""
# Two peptides, and two made-up compounds: retention time, then sequence, log_kw, s, band_nm and absorptivity.
COMPOUNDS = {
    "compound A": (3.1, "", 0.9, 4.0, 272, 50),
    "Met-enkephalin": (4.2, "YGGFM", "", "", "", ""),
    "Leu-enkephalin": (4.7, "YGGFL", "", "", "", ""),
    "compound B": (8.0, "", 2.2, 4.0, 245, 60),
}
STANDARDS_MG_L = {"1": 5.0, "2": 15.0, "3": 45.0}
UNKNOWNS_MG_L = {"4": (12.0, 30.0, 8.0, 21.0), "5": (36.0, 9.5, 24.0, 6.5)}


def prepare(folder: Path) -> list[Step]:
    own = folder / "instrument"
    write_bytes(own / "method.toml", METHOD.encode())
    names = [f"standard {vial}" for vial in STANDARDS_MG_L] + ["unknown A", "unknown B"]
    write_csv(own / "sequence.csv", ("vial", "sample"), zip([*STANDARDS_MG_L, *UNKNOWNS_MG_L], names, strict=True))
    standards = [
        (vial, name, mg_l, "mg/L", known[0])
        for vial, mg_l in STANDARDS_MG_L.items()
        for name, known in COMPOUNDS.items()
    ]
    write_csv(own / "standards.csv", ("vial", "compound", "concentration", "unit", "rt_min"), standards)
    vials = {vial: (mg_l,) * len(COMPOUNDS) for vial, mg_l in STANDARDS_MG_L.items()} | UNKNOWNS_MG_L
    mixture = [
        (vial, name, mg_l, *known[1:])
        for vial, amounts in vials.items()
        for (name, known), mg_l in zip(COMPOUNDS.items(), amounts, strict=True)
    ]
    columns = ("vial", "compound", "concentration", "sequence", "log_kw", "s", "band_nm", "absorptivity")
    write_csv(own / "mixture.csv", columns, mixture)
    inputs = {name: f"instrument/{name}.csv" for name in ("sequence", "mixture", "standards")}
    return [
        Step(
            "Run a sequence on the virtual instrument",
            "acquire",
            inputs | {"folder": "instrument/day"},
            {"speed": 10_000},
            report="instrument/acquire.html",
        )
    ]

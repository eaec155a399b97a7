"""What the virtual instrument's vials hold."""

from dataclasses import dataclass
from typing import Any

from peakwise.chemistry.peptides import ENZYMES, digest, peptide_mass
from peakwise.errors import InputError
from peakwise.formats.sheet import Row, Sheet, read_sheet
from peakwise.instrument.sequence import positive
from peakwise.simulation.solutes import Solute, peptide, small_molecule

TEST_PEPTIDES = ("GY", "VYV", "YGGFM", "YGGFL", "WMDF")
TEST_MG_L = 20.0
USUAL_S, USUAL_BAND_NM, USUAL_ABSORPTIVITY = 4.0, 254.0, 30.0
_PROPERTIES = ("sequence", "enzyme", "log_kw", "s", "band_nm", "absorptivity")
_ALIASES = {"sequence": ("peptide",), "band_nm": ("lambda max", "λmax")}
_MG_L_PER = {
    **dict.fromkeys(("", "mg/l", "ug/ml", "ng/ul", "ppm"), 1.0),
    **dict.fromkeys(("g/l", "mg/ml", "ug/ul"), 1e3),
    **dict.fromkeys(("ug/l", "ng/ml", "ppb"), 1e-3),
}


@dataclass(frozen=True)
class Content:
    """`vial` is in lower case, or empty for something that every vial holds."""

    vial: str
    solute: Solute
    mg_l: float


def usual_mixture() -> list[Content]:
    return [Content("", peptide(sequence), TEST_MG_L) for sequence in TEST_PEPTIDES]


def read_mixture(source: Any) -> tuple[list[Content], list[str]]:
    """The contents, and notes on the sheet. A compound's properties need be written only in its first row."""
    sheet = read_sheet(source, ("concentration",), _ALIASES, ("vial", "compound", "unit", *_PROPERTIES))
    known: dict[str, tuple[Row, list[tuple[Solute, float]]]] = {}
    contents = []
    for row in sheet.rows:
        if not (name := row.text("compound") or row.text("sequence")):
            raise row.error('a "compound" or a "sequence" is needed')
        if name.casefold() not in known:
            known[name.casefold()] = row, _solutes(row, name)
        first, solutes = known[name.casefold()]
        for column in _PROPERTIES:
            if row.text(column) not in ("", first.text(column)):
                raise row.error(f'"{column}" of {name} differs from that in {first.place}')
        mg_l = _mg_l(sheet, row)
        contents += [Content(row.text("vial").casefold(), solute, share * mg_l) for solute, share in solutes]
    return contents, sheet.notes


def _solutes(row: Row, name: str) -> list[tuple[Solute, float]]:
    """The compound, or the peptides that an enzyme cuts it into, each with its share of the weight."""
    sequence, enzyme = "".join(row.text("sequence").upper().split()), row.text("enzyme").lower()
    if not sequence:
        return [(_small_molecule(row, name), 1.0)]
    if given := next((column for column in _PROPERTIES[2:] if row.text(column)), None):
        raise row.error(f'"{given}" follows from the sequence of {name[:40]}; give one or the other')
    if enzyme and enzyme not in ENZYMES:
        raise row.error(f'there is no enzyme "{enzyme}"; choose from {", ".join(ENZYMES)}')
    try:
        pieces = [peptide(piece) for _, piece in digest(sequence, enzyme)] if enzyme else [peptide(sequence, name)]
    except InputError as error:
        raise row.error(error.cause) from None
    whole_mass = peptide_mass(sequence)
    return [(piece, piece.mass / whole_mass) for piece in pieces]


def _small_molecule(row: Row, name: str) -> Solute:
    if not row.text("log_kw"):
        raise row.error(f'{name} needs its "log_kw", or a "sequence" if it is a peptide')
    band_nm = row.number("band_nm", USUAL_BAND_NM)
    if not 180 <= band_nm <= 1100:
        raise row.error(f'"band_nm" must be from 180 to 1100, not {band_nm:g}')
    if (s := row.number("s", USUAL_S)) < 0:
        raise row.error('"s" cannot be below 0: on this column more acetonitrile means less retention')
    return small_molecule(name, row.number("log_kw"), s, band_nm, positive(row, "absorptivity") or USUAL_ABSORPTIVITY)


def _mg_l(sheet: Sheet, row: Row) -> float:
    unit = row.text("unit") or sheet.unit("concentration")
    factor = _MG_L_PER.get(unit.lower().replace(" ", "").replace("µ", "u").replace("μ", "u"))
    if factor is None:
        raise row.error(f'the concentration is in "{unit}"; give it by weight, as in mg/L, µg/mL or g/L')
    if not 0 <= (mg_l := factor * row.number("concentration")) <= 1e6:
        raise row.error(f"a solution cannot hold {mg_l:g} mg/L")
    return mg_l

"""How the ions were made, under one short name whatever the file calls it."""

import re
from collections.abc import Iterable, Mapping

KEY = "ionisation"
# The short name, its term in the PSI-MS ontology, that term's name, and other spellings. The more specific come first.
_KINDS = (
    ("MALDI", "MS:1000075", "matrix-assisted laser desorption ionization", "(?:ap)?maldi|laser desorption"),
    ("DESI", "MS:1002011", "desorption electrospray ionization", "desi|desorption electrospray"),
    ("APCI", "MS:1000070", "atmospheric pressure chemical ionization", "apci|apgc|atmospheric pressure chem"),
    ("APPI", "MS:1000382", "atmospheric pressure photoionization", "appi|atmospheric pressure photo"),
    ("ESI", "MS:1000073", "electrospray ionization", "[nh]?esi|nsi|api es|es|(?:nano|micro)?(?:electro|nano)spray"),
    ("PTR", "", "", "ptr|proton transfer"),
    ("EI", "MS:1000389", "electron ionization", "ei|electron (?:impact|ioni[sz]ation)"),
    ("CI", "MS:1000071", "chemical ionization", "[np]?ci|chemical ioni[sz]ation"),
    ("FAB", "MS:1000074", "fast atom bombardment ionization", "fab|fast atom"),
    ("FD", "MS:1000257", "field desorption", "fd|field desorption"),
    ("FI", "MS:1000258", "field ionization", "fi|field ioni[sz]ation"),
    ("ICP", "", "", "icp|inductively coupled"),
    ("DART", "", "", "dart"),
    ("TSP", "", "", "tsp|thermospray"),
)
_SPELLINGS = [(kind, re.compile(rf"\b(?:{words})(?:\b|ical|ioni)")) for kind, _, _, words in _KINDS]
_ENTRY_FIELDS = re.compile(r"ioni[sz]ation(?:[ _]?(?:mode|type|method))?|ion[ _]?source|instrument[ _]?type")


def ionisation_named(text: str) -> str:
    """The short name for a file's words, as "EI" for "Electron Impact" or "ESI" for "LC-ESI-QTOF"; else empty."""
    words = re.sub(r"[^a-z]+", " ", text.lower())
    return next((kind for kind, spelling in _SPELLINGS if spelling.search(words)), "")


def stated(texts: Iterable[str]) -> dict[str, str]:
    """A run's metadata entry for the first of `texts` that names an ionisation; empty if none does."""
    return next(({KEY: kind} for kind in map(ionisation_named, texts) if kind), {})


def ionisation_of(entry: Mapping[str, str]) -> str:
    """What the fields of a library's entry state, such as "IONIZATION: ESI+" or "Instrument_type: GC-EI-TOF"."""
    keys = sorted(filter(_ENTRY_FIELDS.fullmatch, entry), key=lambda key: key.startswith("instrument"))
    return stated(entry[key] for key in keys).get(KEY, "")


def shared_by(entries: Iterable[Mapping[str, str]]) -> dict[str, str]:
    """A library's metadata entry, if all its spectra state the same ionisation."""
    kind = ""
    for found in map(ionisation_of, entries):
        if not found or kind not in ("", found):
            return {}
        kind = found
    return {KEY: kind} if kind else {}


def ontology_term(kind: str) -> tuple[str, str] | None:
    """The accession and name under which mzML records an ionisation, if it has one."""
    return next(((accession, name) for each, accession, name, _ in _KINDS if each == kind and accession), None)

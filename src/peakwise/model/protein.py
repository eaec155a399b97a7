"""One entry of a sequence database."""

from typing import NamedTuple


class Protein(NamedTuple):
    """`name` is the first word of the FASTA header, and `sequence` is in capital letters."""

    name: str
    sequence: str
    description: str = ""

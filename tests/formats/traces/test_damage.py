"""Truncated and mutated files give a clear error or a right answer."""

import random
import struct
from contextlib import suppress

import pytest
from numpy.testing import assert_allclose

from peakwise.errors import InputError
from peakwise.formats.reading import read_run
from tests.formats.damage import mutated
from tests.formats.traces import builders as build
from tests.formats.workbooks import workbook, zipped

pytestmark = pytest.mark.filterwarnings("error")
FILES = build.ONE_CHANNEL | build.THREE_WAVELENGTHS
FILES |= {"table of ChemStation": build.chromtab().encode(), "table of Chromeleon": build.chromeleon_bare().encode()}
TRIALS = 60


@pytest.mark.parametrize("name", FILES)
def test_truncation_never_gives_a_wrong_trace(read, name):
    content, chance = FILES[name], random.Random(name)
    whole = read(content).chromatograms[0]
    declares_its_size = not name.startswith(("table", "arw"))
    for _ in range(TRIALS):
        with suppress(InputError):
            for trace in read(content[: chance.randrange(len(content) - 8)]).chromatograms:
                assert not declares_its_size
                count, channels = trace.time_min.size - 1, len(trace.channels)
                assert_allclose(trace.signal[:count], whole.signal[:count, :channels])


@pytest.mark.parametrize("name", FILES)
def test_mutation_never_gives_a_traceback(read, name):
    chance, refused = random.Random(name), 0
    for _ in range(TRIALS):
        try:
            read(mutated(FILES[name], chance))
        except InputError as error:
            assert error.file and "\n" not in error.cause
            refused += 1
    assert refused


@pytest.mark.parametrize("name", build.waters_raw())
def test_damage_to_any_part_of_a_waters_folder(tmp_path, name):
    files, chance = build.waters_raw(), random.Random(name)
    for trial in range(TRIALS // 2):
        content = mutated(files[name], chance) if trial % 2 else files[name][: chance.randrange(len(files[name]))]
        with suppress(InputError):
            run = read_run(build.write_folder(tmp_path / "x", files | {name: content}))
            assert trial % 2 or not name.startswith("_FUNC"), "a truncated function was accepted"
            assert run.chromatograms


def test_huge_declared_dimension_is_refused_without_allocating(read):
    content = build.andi().replace(b"point_number" + struct.pack(">I", 121), b"point_number\x7f\xff\xff\xff")
    with pytest.raises(InputError, match="truncated or damaged"):
        read(content)


@pytest.mark.parametrize("repeats", [1, 1_000_000])
def test_opendocument_is_read_unless_its_repeats_are_absurd(read, repeats):
    cell = '<table:table-cell office:value-type="float" office:value="{}" table:number-columns-repeated="{}"/>'
    row = f'<table:table-row table:number-rows-repeated="{repeats}">{{}}</table:table-row>'
    rows = "".join(row.format(cell.format(time, 1) + cell.format(7, repeats)) for time in (0, 1))
    parts = {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest:manifest/>",
        "content.xml": f'<office:spreadsheet><table:table table:name="a">{rows}</table:table></office:spreadsheet>',
    }
    if repeats == 1:
        assert read(zipped(parts)).chromatograms[0].signal.tolist() == [[7], [7]]
    else:
        with pytest.raises(InputError, match="over the limit"):
            read(zipped(parts))


def test_a_far_off_cell_does_not_fill_the_memory(read):
    cells = [["time", "signal"], [0, 1], *[[]] * 100_000, [None] * 16_000 + [1]]
    with pytest.raises(InputError, match="over the limit"):
        read(workbook(cells))

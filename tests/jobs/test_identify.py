import json

import numpy as np
import pytest

import peakwise
from peakwise import InputError
from peakwise.simulation.hplc import WAVELENGTHS_NM, Compound, random_spectrum
from tests.hplc import gap_min, one_channel, peak, run_of, saved, spectrum


def row(name, rt_min, values, **more):
    return {"compound": name, "rt_min": rt_min, **more} | dict(
        zip(map("{:g} nm".format, WAVELENGTHS_NM), values, strict=True)
    )


@pytest.fixture
def library():
    times = {"a": 3.0, "b": 3.1, "d": 6.0}
    rows = [row(name, rt, spectrum(name), area_per_amount=100, unit="mg/L", volume_ul=2) for name, rt in times.items()]
    return peakwise.library_add(None, rows, flow_ul_min=100)


def test_a_library_of_500_names_its_members_and_refuses_strangers():
    random = np.random.default_rng(0)
    times, spectra = random.uniform(3, 41, 500), [random_spectrum(seed=random) for _ in range(500)]
    library = peakwise.library_add(
        None, [row(f"c{i}", *each) for i, each in enumerate(zip(times, spectra, strict=True))]
    )
    named, refused = [], []
    for _ in range(10):
        drift, compounds = random.uniform(0.98, 1.02), []
        for i in random.permutation(1000):
            rt = (times[i] if i < 500 else random.uniform(3, 41)) * drift * random.normal(1, 0.01)
            if len(compounds) < 25 and rt < 42 and all(abs(rt - other.rt_min) > 0.7 for other in compounds):
                own = spectra[i] * random.normal(1, 0.01, 8) if i < 500 else random_spectrum(seed=random)
                compounds.append(Compound(rt, 0.15, 10 ** random.uniform(2, 3.5), 0.5, own, f"c{i}" if i < 500 else ""))
        rows = list(peakwise.identify(run_of(compounds, random, duration_min=43, interval_s=1.2), library))
        for compound in compounds:
            found = min(rows, key=lambda each: abs(each["rt_min"] - compound.rt_min))
            if compound.name:
                named.append((found["verdict"], found["compound"]) == ("match", compound.name))
            else:
                refused.append(found["verdict"] == "no match")
    assert min(len(named), len(refused)) > 100
    assert np.mean(named) >= 0.98
    assert np.mean(refused) >= 0.95


def test_overlapped_peaks_are_named_and_estimated(library):
    run = run_of([peak("a", 3, 2000), peak("b", 3 + gap_min(0.5), 500), peak("e", 6, 800)])
    result = peakwise.identify(run, library, volume_ul=4)
    assert list(zip(result["verdict"], result["compound"], strict=True)) == [
        ("match", "a"),
        ("match", "b"),
        ("no match", None),
    ]
    assert result["concentration"][:2] == pytest.approx([10, 2.5], rel=0.02)
    assert peakwise.identify(run, library, rt_min=6)["nearest"] == ["d"]


def test_all_candidates_are_ranked_with_both_angles(library):
    result = peakwise.identify(run_of([peak("b", 3, 2000)]), library, top=0, classic=True)
    assert (result["compound"], result["verdict"]) == (["b", "a"], ["match", "no match"])
    ratios = spectrum("a")[1:], spectrum("b")[1:]
    classic = np.degrees(np.arccos(ratios[0] @ ratios[1] / np.linalg.norm(ratios[0]) / np.linalg.norm(ratios[1])))
    assert result["classic_angle_deg"][1] == pytest.approx(classic, abs=0.2)
    assert abs(result["angle_deg"][1] - classic) > 1


def test_two_entries_that_fit_alike_are_ambiguous(library):
    result = peakwise.identify(
        run_of([peak("d", 6.02, 900)]), peakwise.library_add(library, [row("twin", 6.05, spectrum("d"))])
    )
    assert (set(result["compound"]), set(result["verdict"])) == ({"d", "twin"}, {"ambiguous"})


def test_retention_by_volume_survives_a_change_of_flow(library):
    faster = run_of([peak("d", 4, 900)])
    assert peakwise.identify(faster, library)["verdict"] == ["no match"]
    assert peakwise.identify(faster, library, flow_ul_min=150)["compound"] == ["d"]


def test_other_wavelengths_compare_on_those_shared(library):
    nm = np.arange(215, 330, 2.0)
    result = peakwise.identify(run_of([peak("d", 6, 900, nm)], wavelengths_nm=nm), library)
    assert (result["compound"], result["concentration"]) == (["d"], pytest.approx([9], rel=0.02))
    assert peakwise.identify(one_channel(run_of([peak("d", 6, 900)])), library)["verdict"] == ["retention only"]


def test_a_library_is_kept_from_the_command_line(cli, cli_rows, tmp_path):
    run, path = saved(tmp_path / "run.csv", run_of([peak("a", 3, 500), peak("d", 6, 900)])), tmp_path / "lib.json"
    assert cli("library", "add", path, run, "--compound", "Big", "--concentration", 9, "--unit", "mM").status == 0
    assert cli("library", "add", path, run, "--compound", "small", "--rt-min", 3).status == 0
    before = path.read_bytes()
    assert 'already has "Big"' in cli("library", "add", path, run, "--compound", "big").err
    assert "no peak" in cli("library", "add", path, run, "--compound", "x", "--rt-min", 4.5).err
    assert 'the setting "compound"' in cli("library", "add", path, run).err
    assert 'did you mean "small"' in cli("library", "remove", path, "smal").err
    assert path.read_bytes() == before
    assert [each["compound"] for each in cli_rows("library", "list", path)] == ["small", "Big"]
    assert float(cli_rows("identify", run, "--library", path)[1]["concentration"]) == pytest.approx(9, rel=0.01)
    assert cli("library", "remove", path, "SMALL").status == 0
    assert peakwise.library_list(path)["compound"] == ["Big"]


def test_an_export_reads_back_the_same(library, tmp_path):
    mixed = peakwise.library_add(
        library, [{"compound": "=odd, name", "rt_min": 2}, {"compound": "x", "rt_min": 1, "254": 1, "365": 0.5}]
    )
    peakwise.library_export(mixed).save(tmp_path / "out.csv")
    again = peakwise.library_export(peakwise.library_add(None, tmp_path / "out.csv"))
    assert list(again) == [pytest.approx(each) for each in peakwise.library_export(mixed)]


def test_a_damaged_library_is_refused_and_left_alone(library, tmp_path):
    library.save(path := tmp_path / "lib.json")
    content = json.loads(path.read_text(encoding="utf-8"))
    content["entries"][1]["spectrum"].pop()
    path.write_text(text := json.dumps(content), encoding="utf-8")
    with pytest.raises(InputError, match=r"entries 2: the library is damaged"):
        peakwise.library_add(path, [{"compound": "x", "rt_min": 1}])
    assert path.read_text(encoding="utf-8") == text


def test_a_library_of_mass_spectra_is_searched(tmp_path):
    record = "Name: {}\nNum Peaks: 4\n{} 100\n{} 999\n{} 400\n{} 250\n\n"
    (tmp_path / "lib.msp").write_text(
        record.format("one", 51, 77, 105, 120) + record.format("two", 43, 57, 71, 142), encoding="utf-8"
    )
    (tmp_path / "query.msp").write_text(record.format("unknown", 43, 57, 71, 142), encoding="utf-8")
    assert peakwise.identify(tmp_path / "query.msp", tmp_path / "lib.msp")["compound"] == ["two"]

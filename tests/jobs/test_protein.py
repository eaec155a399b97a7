import numpy as np
import pytest

from peakwise.chemistry.peptides import PROTON_MASS
from peakwise.formats.spectra.fasta import write_fasta
from peakwise.formats.spectra.mgf import write_mgf
from peakwise.jobs.protein import protein
from peakwise.lcms.protein import index
from peakwise.model import Scans, Spectrum
from peakwise.simulation.digest import digest_analytes, random_proteins, simulate_scans
from peakwise.simulation.spectrometer import Spectrometer

PROTEINS = random_proteins(30)
ANALYTES = digest_analytes(PROTEINS[4:5], 3)
MASS = np.array([each.mass for each in ANALYTES])


@pytest.fixture
def fasta(tmp_path, monkeypatch):
    monkeypatch.setattr(index, "_DECOY_RESIDUES", 300_000)
    write_fasta(tmp_path / "db.fasta", PROTEINS)
    return tmp_path / "db.fasta"


def named(result):
    return [row["protein"] for row in result if row["significant"] in (True, "true")]


@pytest.mark.parametrize(
    ("header", "rows", "flags"),
    [
        ("", MASS + PROTON_MASS, []),
        ("", MASS, ["--ion", "M"]),
        ("m/z,z\n", [f"{mass / 2 - PROTON_MASS},-2" for mass in MASS], []),
    ],
    ids=["protonated", "neutral", "with charges"],
)
def test_peak_lists(header, rows, flags, fasta, tmp_path, cli_rows):
    (tmp_path / "list.txt").write_text(header + "\n".join(map(str, rows)), encoding="utf-8")
    assert named(cli_rows("protein", tmp_path / "list.txt", "--fasta", fasta, *flags)) == ["SIM_0005"]


@pytest.mark.parametrize(
    ("description", "headline"),
    [
        ("Serum albumin OS=Bos taurus OX=9913 GN=ALB", "Serum albumin (SIM_0005) fits best"),
        ("Serum albumin - Bos taurus (Bovine).", "Serum albumin (SIM_0005) fits best"),
        ("Superoxide dismutase [Cu-Zn] 1 [Bos taurus]", "Superoxide dismutase [Cu-Zn] 1 (SIM_0005) fits best"),
        ("", "SIM_0005 fits best"),
    ],
)
def test_the_headline_names_the_protein_in_words(description, headline, fasta, tmp_path):
    fasta.unlink()
    write_fasta(fasta, [each._replace(description=description) for each in PROTEINS])
    (tmp_path / "list.txt").write_text("\n".join(map(str, MASS + PROTON_MASS)), encoding="utf-8")
    assert protein(tmp_path / "list.txt", fasta).summary[0].startswith(headline)


def test_precursors(fasta, tmp_path):
    fragments = (Spectrum([200], [1], ms_level=2, precursor_mz=m / 2 + PROTON_MASS, precursor_charge=2) for m in MASS)
    write_mgf(tmp_path / "a.mgf", fragments)
    assert named(protein(tmp_path / "a.mgf", fasta)) == ["SIM_0005"]


def test_a_spectrum_with_isotopes_is_reduced_to_monoisotopic_masses(fasta):
    mass, share = np.hstack([each.envelope() for each in ANALYTES])
    result = protein(Spectrum(mass + PROTON_MASS, 1e5 * share), fasta)
    assert named(result) == ["SIM_0005"]
    assert "components" in result.facts[0].items["Masses"]


def test_a_run_of_a_mixture_and_its_report(fasta, tmp_path):
    scans = Scans.from_spectra(simulate_scans(digest_analytes(PROTEINS[:3], 3), Spectrometer(), 3))
    result = protein(scans, fasta)
    assert sorted(named(result)) == ["SIM_0001", "SIM_0002", "SIM_0003"]
    sequences = {each.name: each.sequence for each in PROTEINS}
    assert all(sequences[r["protein"]][r["first"] - 1 : r["last"]] == r["peptide"] for r in result.table("peptides"))
    result.report(tmp_path / "report.html")
    assert "Sequence coverage of SIM_0002" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "mz", [[450.9, 600.95, 700.99], [7000.5] * 2 + [7001.0, 7002.0], np.linspace(500, 3000, 20_000)]
)
def test_no_match_is_an_answer(mz, fasta):
    result = protein(Spectrum(mz, np.ones(len(mz)), profile=False), fasta)
    assert not named(result)
    assert result.summary[0].startswith("No protein")


@pytest.mark.parametrize(
    ("text", "cause"), [("m/z\n91\n120\n", "0 masses"), ("time,signal\n0,1\n1,2\n", "no mass spectra")]
)
def test_unusable_input(text, cause, fasta, tmp_path, cli):
    (tmp_path / "a.csv").write_text(text, encoding="utf-8")
    ended = cli("protein", tmp_path / "a.csv", "--fasta", fasta)
    assert ended.status == 1
    assert cause in " ".join(ended.err.split())


def test_the_published_peak_list_gives_epoxide_hydrolase(data):
    result = protein(data / "examples/lcms/pmf_peaks.txt", data / "examples/lcms/pmf_top50.fasta")
    assert named(result)[0] == "HYEP_HUMAN"


def test_the_coverage_at_the_measured_accuracy_leads(fasta):
    off = np.where(np.arange(MASS.size) % 5, 1, 1 + 8e-6)
    result = protein(Spectrum(MASS * off + PROTON_MASS, np.ones(MASS.size), profile=False), fasta)
    firm, customary = result["firm_coverage_pct"][0], result["coverage_pct"][0]
    assert firm < customary - 1
    assert f"cover {firm:.0f}%" in result.summary[0]
    assert f"cover {customary:.0f}%" in result.summary[1]
    assert result.figures[0].title.endswith(f"{firm:.0f}%")

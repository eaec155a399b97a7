"""Speed of `halogens`, and of EI library search against matchms's CosineGreedy."""

import subprocess
from collections import Counter

from timing import DATA, PEAKWISE, PEER_PYTHON, cpu_seconds, process_cost

import peakwise
from peakwise.ei.search import INTENSITY_POWER, MZ_POWER, search
from peakwise.signal.nominal import at_unit_mass

LIBRARY = DATA / "ei" / "library.msp"
# matchms is timed on this many queries against the whole library, after its own compilation.
PEER_QUERIES = 40
PEER = f"""
import sys, time
from matchms.importing import load_from_msp
from matchms.similarity import CosineGreedy
spectra = list(load_from_msp(sys.argv[1], metadata_harmonization=False))
cosine = CosineGreedy(tolerance=0.5, mz_power={MZ_POWER}, intensity_power={INTENSITY_POWER})
cosine.matrix(spectra[:3], spectra[:3])
queries = spectra[:: len(spectra) // {PEER_QUERIES}]
start = time.process_time()
cosine.matrix(spectra, queries)
print(len(spectra) * len(queries) / (time.process_time() - start))
"""


def halogens():
    for name in ("library", "environmental", "accurate"):
        path = DATA / "ei" / f"{name}.msp"
        count = len(peakwise.halogens(path))
        seconds = cpu_seconds(lambda path=path: peakwise.halogens(path, top=3))
        print(f"halogens, {name}.msp: {count / seconds:,.0f} spectra a second, reading and three answers included")
    print(f"halogens, whole command on library.msp: {process_cost(*PEAKWISE, 'halogens', LIBRARY)}")
    run = DATA / "examples" / "gcms" / "standard_mix.cdf.gz"
    print(f"halogens, whole command on a run of 3,043 scans: {process_cost(*PEAKWISE, 'halogens', run)}")


def library_search():
    library = at_unit_mass(peakwise.read(LIBRARY).scans)
    queries = list(library)
    ours = len(library) ** 2 / cpu_seconds(lambda: search(queries, library, 3))
    done = subprocess.run([PEER_PYTHON, "-c", PEER, LIBRARY], capture_output=True, text=True, check=True)
    peer = float(done.stdout.split()[-1])
    print(f"library search: {ours:,.0f} pairs a second; matchms {peer:,.0f}; {ours / peer:,.0f} times faster")

    keys = [fields.get("inchikey", "")[:14] for fields in library.metadata]
    replicated = [i for i, key in enumerate(keys) if len(key) == 14 and Counter(keys)[key] > 1]
    hits = search([queries[i] for i in replicated], library, 2)
    others = [next(hit.entry for hit in found if hit.entry != i) for i, found in zip(replicated, hits, strict=True)]
    right = sum(keys[i] == keys[other] for i, other in zip(replicated, others, strict=True))
    print(f"library search: the first hit is a replicate for {right} of the {len(replicated)} spectra that have one")


if __name__ == "__main__":
    halogens()
    library_search()

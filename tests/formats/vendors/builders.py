"""Files that are HDF5 inside, made from the plain ones."""

import io

import h5py
import numpy as np
from scipy.io import netcdf_file

from tests.formats.spectra.builders import SCANS, term


def netcdf4(classic):
    made = io.BytesIO()
    with netcdf_file(io.BytesIO(classic)) as old, h5py.File(made, "w") as new:
        new.attrs["_NCProperties"] = np.bytes_("version=2")
        new.attrs.update({name: np.array(value) for name, value in old._attributes.items()})
        for name, variable in old.variables.items():
            new[name] = variable.data
            new[name].attrs.update({key: np.array(value) for key, value in variable._attributes.items()})
    return made.getvalue()


def mzmlb():
    """The two scans of the other builders; the second is of fragments."""
    made, text, starts, offset = io.BytesIO(), _HEAD, [], 0
    for number, (mz, _, seconds) in enumerate(SCANS):
        starts.append(len(text))
        arrays = "".join(
            f'<binaryDataArray encodedLength="0">{term(kind)}{term(1000523)}{term(1000576)}'
            f"{term(1002841, f'spectrum_MS_{kind}_double')}{term(1002842, offset)}{term(1002843, mz.size)}"
            "<binary></binary></binaryDataArray>"
            for kind in (1000514, 1000515)
        )
        text += (
            f'<spectrum index="{number}" id="scan={number + 1}" defaultArrayLength="{mz.size}">'
            f"{term(1000511, number + 1)}{term(1000129)}{term(1000127)}"
            f'<scanList count="1"><scan>{term(1000016, seconds, "UO:0000010")}</scan></scanList>{_PRECURSOR * number}'
            f'<binaryDataArrayList count="2">{arrays}</binaryDataArrayList></spectrum>'
        )
        offset += mz.size
    starts.append(len(text))
    with h5py.File(made, "w") as file:
        file["mzML"] = np.frombuffer(f"{text}</spectrumList></run></mzML>".encode(), np.int8)
        file["mzML"].attrs["version"] = np.bytes_("mzMLb 1.0")
        file["mzML_spectrumIndex"] = starts
        file["mzML_spectrumIndex_idRef"] = np.frombuffer(b"scan=1\0scan=2\0", np.uint8)
        for column, kind in enumerate((1000514, 1000515)):
            file[f"spectrum_MS_{kind}_double"] = np.concatenate([scan[column] for scan in SCANS])
    return made.getvalue()


_HEAD = '<mzML xmlns="http://psi.hupo.org/ms/mzml" version="1.1.0"><run id="r"><spectrumList count="2">'
_PRECURSOR = (
    f'<precursorList count="1"><precursor><isolationWindow>{term(1000827, 120)}{term(1000828, 1)}{term(1000829, 2)}'
    f'</isolationWindow><selectedIonList count="1"><selectedIon>{term(1000744, 120.25)}{term(1000041, 2)}</selectedIon>'
    f"</selectedIonList><activation>{term(1000422)}{term(1000045, 28)}</activation></precursor></precursorList>"
)

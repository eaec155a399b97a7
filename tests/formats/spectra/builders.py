"""Small files in each spectrum format, written without the product's own code."""

import base64
import io
import struct
import zlib

import numpy as np
from scipy.io import netcdf_file

MZ = [np.array([50.5, 77.0, 120.25]), np.array([43.0, 91.5])]
INTENSITY = [np.array([10.0, 999.0, 35.0]), np.array([4.0, 250.0])]
SECONDS = [30.0, 33.0]
SCANS = list(zip(MZ, INTENSITY, SECONDS, strict=True))


def b64(values, dtype, compress=False):
    data = np.asarray(values).astype(dtype).tobytes()
    return base64.b64encode(zlib.compress(data) if compress else data).decode()


def term(accession, value="", unit=""):
    return f'<cvParam accession="MS:{accession}" value="{value}"' + (f' unitAccession="{unit}"/>' if unit else "/>")


def array(values, kind, dtype="<f8", compress=True):
    precision = {"<f8": 1000523, "<f4": 1000521, "<i4": 1000519, "<i8": 1000522}[dtype]
    terms = term(precision) + term(1000574 if compress else 1000576) + kind
    return f"<binaryDataArray>{terms}<binary>{b64(values, dtype, compress)}</binary></binaryDataArray>"


def spectrum_element(x, y, seconds, terms="", axis=1000514, **encoding):
    return (
        f'<spectrum id="t={seconds}" defaultArrayLength="{len(x)}">{terms}'
        f"<scanList><scan>{term(1000016, seconds, 'UO:0000010')}</scan></scanList><binaryDataArrayList>"
        f"{array(x, term(axis))}{array(y, term(1000515), **encoding)}</binaryDataArrayList></spectrum>\n"
    )


def mzml(spectra=None, chromatograms="", **encoding):
    group = '<referenceableParamGroupRef ref="survey"/>'
    spectra = "".join(spectrum_element(*scan, group, **encoding) for scan in SCANS) if spectra is None else spectra
    return (
        '<?xml version="1.0"?>\n<mzML xmlns="http://psi.hupo.org/ms/mzml"><referenceableParamGroupList>'
        f'<referenceableParamGroup id="survey">{term(1000511, 1)}{term(1000129)}</referenceableParamGroup>'
        f"</referenceableParamGroupList><run><spectrumList>{spectra}</spectrumList>"
        f"<chromatogramList>{chromatograms}</chromatogramList></run></mzML>"
    )


def mzxml(precision=32, compress=False):
    def opened(number, level):
        mz, intensity, seconds = SCANS[number]
        pairs = b64(np.column_stack([mz, intensity]), f">f{precision // 8}", compress)
        return (
            f'<scan num="{number + 1}" msLevel="{level}" peaksCount="{mz.size}" retentionTime="PT0M{seconds}S">'
            + ('<precursorMz precursorCharge="2">120.25</precursorMz>' if level > 1 else "")
            + f'<peaks precision="{precision}" compressionType="{"zlib" if compress else "none"}">{pairs}</peaks>'
        )

    return f"<mzXML><msRun>{opened(0, 1)}{opened(1, 2)}</scan></scan></msRun></mzXML>"


def mzdata(endian="big"):
    def data(values):
        text = b64(values, ">f8" if endian == "big" else "<f8")
        return f'<data precision="64" endian="{endian}" length="{values.size}">{text}</data>'

    spectra = "".join(
        f'<spectrum id="{seconds}"><spectrumInstrument msLevel="1"><cvParam name="TimeInMinutes" '
        f'value="{seconds / 60}"/></spectrumInstrument><mzArrayBinary>{data(mz)}</mzArrayBinary>'
        f"<intenArrayBinary>{data(intensity)}</intenArrayBinary></spectrum>"
        for mz, intensity, seconds in SCANS
    )
    return f"<mzData><spectrumList>{spectra}</spectrumList></mzData>"


def pairs(mz, intensity, form="{} {}\n"):
    return "".join(form.format(*pair) for pair in zip(mz, intensity, strict=True))


def msp(form="{} {}\n"):
    return "\n".join(f"Name: é {t}\nRT: {t / 60}\nNum Peaks: {x.size}\n{pairs(x, y, form)}\n" for x, y, t in SCANS)


def mgf():
    return "".join(f"BEGIN IONS\nPEPMASS=200.5 10\nRTINSECONDS={t}\n{pairs(x, y)}END IONS\n" for x, y, t in SCANS)


def massbank():
    return "".join(
        f"ACCESSION: X{t}\nCH$NAME: a\nCH$NAME: b\nCH$FORMULA: CH4\nAC$CHROMATOGRAPHY: RETENTION_TIME {t} sec\n"
        f"PK$ANNOTATION: m/z formula\n  15.0 CH3+\nPK$NUM_PEAK: {x.size}\nPK$PEAK: m/z int. rel.int.\n"
        + pairs(x, y, "  {} {} 999\n")
        + "//\n"
        for x, y, t in SCANS
    )


def jcamp_blocks():
    blocks = "".join(
        f"##TITLE=a\n##DATA TYPE=MASS SPECTRUM $$ note\n##.RETENTION TIME={t}\n##YFACTOR=0.5\n##NPOINTS={x.size}\n"
        f"##PEAK TABLE=(XY..XY)\n{pairs(x, 2 * y, '{},{} ')}\n##END=\n"
        for x, y, t in SCANS
    )
    return f"##TITLE=all\n##DATA TYPE=LINK\n##BLOCKS=2\n{blocks}##END=\n"


def jcamp_pages():
    pages = "".join(
        f"##PAGE= T= {t / 60}\n##NPOINTS={x.size}\n##DATA TABLE= (XY..XY), PEAKS\n{pairs(x, y, '{}, {}; ')}\n"
        for x, y, t in SCANS
    )
    return (
        "##TITLE=run\n##DATA TYPE=MASS SPECTRUM\n##NTUPLES=MASS SPECTRUM\n##SYMBOL= X, Y, T\n"
        f"##UNITS= M/Z, COUNTS, MINUTES\n{pages}##END NTUPLES=MASS SPECTRUM\n##END=\n"
    )


def long_table():
    return "Time (s),m/z,Intensity\n" + "".join(pairs(x, y, f"{t},{{}},{{}}\n") for x, y, t in SCANS)


def andi_ms():
    """Scans run downwards, masses are scaled integers, and the points are records."""
    stream = io.BytesIO()
    file = netcdf_file(stream, "w")
    file.createDimension("point_number", None)
    file.createDimension("scan_number", 2)
    for name, kind, dimension, values in (
        ("scan_acquisition_time", "d", "scan_number", SECONDS),
        ("scan_index", "i", "scan_number", [0, 3]),
        ("point_count", "i", "scan_number", [3, 2]),
        ("mass_values", "i", "point_number", np.concatenate([4 * mz[::-1] for mz in MZ])),
        ("intensity_values", "f", "point_number", np.concatenate([each[::-1] for each in INTENSITY])),
    ):
        file.createVariable(name, kind, (dimension,))[:] = values
    file.variables["mass_values"].scale_factor = 0.25
    file.flush()
    return stream.getvalue()


def agilent_ms():
    header = bytearray(0x200)
    header[:4] = b"\x01\x32\0\0"
    struct.pack_into(">H", header, 0x10A, 0x101)
    struct.pack_into(">I", header, 0x116, len(SCANS))
    for mz, intensity, seconds in SCANS:
        points = np.column_stack([20 * mz, intensity])[::-1].astype(">u2").tobytes()
        header += struct.pack(">HI6xH4x", 14 + len(points) // 2, int(1000 * seconds), mz.size) + points + bytes(10)
    return bytes(header)


TEXTS = {
    "MSP": msp(),
    "MSL": msp("({} {}) "),
    "MGF": mgf(),
    "MassBank record": massbank(),
    "JCAMP-DX": jcamp_blocks(),
    "JCAMP-DX pages": jcamp_pages(),
    "peak list": long_table(),
}
XML = {"mzML": mzml(), "mzXML": mzxml(), "mzXML zlib": mzxml(64, True), "mzData": mzdata()}
FILES = {name: text.encode() for name, text in (TEXTS | XML).items()} | {
    "ANDI-MS": andi_ms(),
    "Agilent .ms": agilent_ms(),
}


def assert_holds_the_scans(scans):
    assert [s.mz.tolist() for s in scans] == [mz.tolist() for mz in MZ]
    assert [s.intensity.tolist() for s in scans] == [each.tolist() for each in INTENSITY]
    np.testing.assert_allclose([60 * s.rt_min for s in scans], SECONDS)

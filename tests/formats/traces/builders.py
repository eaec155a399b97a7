"""Small files in each vendor's format, written value by value, with known contents."""

import io
import json
import struct

import numpy as np
from scipy.io import netcdf_file

from tests.formats.workbooks import workbook, zipped

TIME_MIN = np.arange(121) / 120
# Tall and steep enough to need full values among the differences, some of which contain the escape word.
COUNTS = np.rint(3e6 * np.exp(-(((TIME_MIN - 0.5) / 0.05) ** 2)) + 40 * np.sin(np.arange(121))).astype(int)
COUNTS[[5, 6, 7, 100]] = 0x18000, -0x80000000, 0x7FFF7FFF, -0x8000
WAVELENGTHS = np.array([250, 250.5, 251])
SPECTRA = np.column_stack([COUNTS, COUNTS // 2, COUNTS // 2 + 3])
SCALE = 0.25


def agilent_header(version, size, count, texts, scale_at):
    header = bytearray(size)
    header[: 1 + len(str(version))] = bytes([len(str(version))]) + str(version).encode()
    struct.pack_into(">I", header, 264, size // 512 + 1)
    struct.pack_into(">I", header, 278, count)
    struct.pack_into(">d", header, scale_at, SCALE)
    for (narrow, wide), text in {(4, 347): "LC DATA FILE", (24, 858): "Проба 1", **texts}.items():
        at, data = (wide, text.encode("utf-16-le")) if version > 99 else (narrow, text.encode("cp1251"))
        header[at : at + 1 + len(data)] = bytes([len(text)]) + data
    return header


def deltas(values, order, previous=0):
    data = b""
    for value in map(int, values):
        near = abs(value - previous) < 0x8000
        data += struct.pack(f"{order}h", value - previous) if near else struct.pack(f"{order}hi", -0x8000, value)
        previous = value
    return data


def second_deltas(values):
    data, previous, slope = b"", 0, 0
    for value in map(int, values):
        if abs(value - previous - slope) < 0x7FFF:
            data, slope = data + struct.pack(">h", value - previous - slope), value - previous
        else:
            data, slope = data + b"\x7f\xff" + value.to_bytes(6, signed=True), 0
        previous = value
    return data


def agilent_ch(version, signal="DAD1 A, Sig=254,4 Ref=off"):
    size = 6144 if version > 99 else 1024
    if version in (8, 30, 130):
        parts = [(COUNTS[at : at + 25], int(COUNTS[at - 1]) if at else 0) for at in range(0, COUNTS.size, 25)]
        body = b"".join(bytes([16, len(part)]) + deltas(part, ">", before) for part, before in parts) + b"\0\0"
    else:
        body = COUNTS.astype("<f8").tobytes() if version == 179 else second_deltas(COUNTS)
    texts = {(580, 4172): "mAU", (596, 4213): signal}
    header = agilent_header(version, size, COUNTS.size, texts, 4732 if version > 99 else 644)
    struct.pack_into(">ii" if version in (8, 30, 130) else ">ff", header, 282, 0, 60_000)
    return bytes(header) + body


def agilent_uv(version=131, openlab=False, count=COUNTS.size):
    size, scale_at = (4096, 3085) if version > 99 else (512, 318)
    data = bytes(agilent_header(version, size, count, {(326, 3093): "mAU"}, scale_at))
    for number, spectrum in enumerate(SPECTRA):
        body = (spectrum / SCALE).astype("<f8").tobytes() if openlab else deltas(spectrum, "<")
        data += struct.pack("<HHI3H8x", 70 if openlab else 67, 22 + len(body), number * 500, 5000, 5020, 10) + body
    return data


def agilent_dx():
    manifest = '<ACMD xmlns="urn:x"><InjectionInfo><SampleName>tea</SampleName></InjectionInfo></ACMD>'
    return zipped({"injection.acmd": manifest, "a.CH": agilent_ch(179), "b.UV": agilent_uv(openlab=True)})


def andi(values=COUNTS * SCALE, times=None, unit="seconds", unlimited=False, **scalars):
    data = io.BytesIO()
    file = netcdf_file(data, "w")
    file.retention_unit, file.detector_unit, file.sample_name = unit, "mAU", "tea"
    file.createDimension("point_number", None if unlimited else len(values))
    for name, column in {"ordinate_values": values, "raw_data_retention": times}.items():
        if column is not None:
            file.createVariable(name, "d", ("point_number",))[:] = column
    file.variables["ordinate_values"].uniform_sampling_flag = "Y" if times is None else "N"
    for name, value in ({} if unlimited else {"actual_sampling_interval": 0.5, **scalars}).items():
        file.createVariable(name, "f", ())[...] = value
    file.flush()
    return data.getvalue()


def rows(*columns, separator="\t", decimal="."):
    lines = (
        separator.join(f"{value:.12g}".replace(".", decimal) for value in row) for row in zip(*columns, strict=True)
    )
    return "\r\n".join(lines) + "\r\n"


def shimadzu(separator="\t", decimal="."):
    head = (
        "[Header]\r\nApplication Name|LabSolutions\r\n\r\n[Sample Information]\r\nSample Name|tea\r\n\r\n"
        f"[LC Chromatogram(Detector A-Ch1)]\r\n# of Points|121\r\nIntensity Units|mAU\r\n"
        f"Intensity Multiplier|0{decimal}25\r\nWavelength(nm)|254\r\nR.Time (min)|Intensity\r\n"
    )
    return (head.replace("|", separator) + rows(TIME_MIN, COUNTS, separator=separator, decimal=decimal)).encode()


def shimadzu_pda():
    head = "[Header]\r\n\r\n[PDA 3D]\r\n# of Time Axis Points,121\r\nR.Time (min)\r\n     ,25000,25050,25100\r\n"
    return (head + rows(TIME_MIN, *SPECTRA.T * SCALE, separator=",")).encode()


def chromeleon(title="Chromatogram Data:", decimal=","):
    head = (
        "File Path\tchrom://lab/1.smp\r\nChannel\tUV_VIS_1\r\n\r\nInjection Information:\r\nInjection\ttea\r\n"
        f"Data Points\t121\r\nSignal Info\tWVL:254 nm\r\n\r\n{title}\r\nTime (min)\tStep (s)\tValue (mAU)\r\n"
    )
    return (head + rows(TIME_MIN, TIME_MIN * 0 + 0.5, COUNTS * SCALE, decimal=decimal)).encode("utf-8-sig")


def chromeleon_bare():
    steps = ["n.a.", *["0.5"] * (COUNTS.size - 1)]
    return "".join(f"{t:.6f},{step},{y}\n" for t, step, y in zip(TIME_MIN, steps, COUNTS * SCALE, strict=True))


def chromtab(file="mix.D"):
    head = f'"Path","File","Date Acquired","Sample","Misc"\n"C:","{file}","04 Mar 2021  10:54","tea"," "\n'
    points = "".join(f"{time:.6f},{value}\n" for time, value in zip(TIME_MIN, COUNTS * SCALE, strict=True))
    return f'{head}"TIC: {file}\\data.ms"\n{points}"Signal: {file}\\FID1A.ch"\n{points}'


def allotrope():
    cube = {
        "label": "254 nm",
        "cube-structure": {"dimensions": [{"unit": "s"}], "measures": [{"unit": "mAU"}]},
        "data": {"dimensions": [(TIME_MIN * 60).tolist()], "measures": [(COUNTS * SCALE).tolist()]},
    }
    volume = {"value": 2.5, "unit": "mm^3"}
    measured = {
        "sample document": {"written name": "tea"},
        "injection document": {"injection time": "2021-03-04T10:54:00Z", "injection volume setting": volume},
        "chromatogram data cube": cube,
    }
    injections = {"liquid chromatography document": [{"measurement document": [measured]}]}
    return json.dumps({"$asm.manifest": "", "liquid chromatography aggregate document": injections})


def ezchrom(separator="\t"):
    head = (
        "Version:|3\r\nMaxchannels:|2\r\nSample ID:|tea\r\nSampling Rate:|2.000000|1.000000|Hz\r\n"
        "Total Data Points:|121|61|Pts.\r\nY Axis Title:|mAU|mV\r\nY Axis Multiplier:|0.25|1\r\n"
    )
    return (head.replace("|", separator) + rows(COUNTS) + rows(COUNTS[::2])).encode()


def arw(head='"SampleName"\t"Channel"\r"tea"\t"2998 Ch1 254nm@1.2nm"\r'):
    return (head + rows(TIME_MIN, COUNTS * SCALE).replace("\n", "")).encode()


def arw_spectra(head='"SampleName"\t"tea"\r\n'):
    return (head + "Wavelength\t250\t250.5\t251\r\nTime\r\n" + rows(TIME_MIN, *SPECTRA.T * SCALE)).encode()


def table():
    return ("Time (min),254 nm (mAU)\r\n" + rows(TIME_MIN, COUNTS * SCALE, separator=",")).encode()


def waters_raw():
    """A diode array at two wavelengths, negative-ion scans of two ions, an MRM function and an analogue channel."""
    six = b"".join(struct.pack("<hI", 100 * n, nm << 14 << 9 | 9 << 4 | 1) for n in range(3) for nm in (254, 280))
    eight = b"".join(struct.pack("<Q", 9 << 59 | mz << 22 << 28 | 11 << 22 | 1500 << 10) for mz in (300, 400) * 3)
    four = struct.pack("<6I", *[11 << 22 | 1500 << 10] * 6)
    listing = bytearray(3 * 416)
    for number, code in enumerate((12, 9 << 5, 8 << 5 | 9)):
        struct.pack_into("<H", listing, 416 * number, code)
    struct.pack_into("<2f", listing, 832 + 160, 195, 195)
    struct.pack_into("<2f", listing, 832 + 288, 138, 110)
    files = {
        "_HEADER.TXT": b"$$ Acquired Name: tea\r\n$$ Cal Function 2: 0.5,1.0,T0\r\n",
        "_FUNCTNS.INF": bytes(listing),
        "_CHROMS.INF": bytes(132) + b" (2) ELSD\0$CC$,1.0,3,0,0,mV".ljust(81, b"\0"),
        "_CHRO001.DAT": bytes(128) + struct.pack("<4f", 0, 5, 1, 7),
    }
    for number, data in enumerate((six, eight, four), 1):
        files[f"_FUNC{number:03}.DAT"] = data
        files[f"_FUNC{number:03}.IDX"] = b"".join(struct.pack("<II4xf6x", len(data) // 3 * n, 2, n) for n in range(3))
    return files


def write_folder(folder, files):
    folder.mkdir(exist_ok=True)
    for name, data in files.items():
        (folder / name).unlink(missing_ok=True)
        (folder / name).write_bytes(data)
    return folder


ONE_CHANNEL = {
    **{f"ch {version}": agilent_ch(version) for version in (8, 30, 81, 130, 179, 181)},
    "andi": andi(),
    "andi in records": andi(times=TIME_MIN * 60, unlimited=True),
    "shimadzu": shimadzu(),
    "shimadzu with commas": shimadzu(","),
    "shimadzu with decimal commas": shimadzu(decimal=","),
    "chromeleon 7": chromeleon(),
    "chromeleon 6": chromeleon("Raw Data:", "."),
    "ezchrom": ezchrom(),
    "ezchrom with commas": ezchrom(","),
    "arw": arw(),
    "arw with a field per line": arw('"SampleName"\t"tea"\r"Channel"\t"254nm"\r'),
    "allotrope": allotrope().encode(),
    "table": table(),
    "workbook": workbook([["Time (min)", "254 nm (mAU)"], *zip(TIME_MIN, COUNTS * SCALE, strict=True)]),
}
THREE_WAVELENGTHS = {
    "uv 31": agilent_uv(31),
    "uv 131": agilent_uv(),
    "dx": agilent_dx(),
    "shimadzu pda": shimadzu_pda(),
    "arw 3D": arw_spectra(),
    "arw 3D without fields": arw_spectra(""),
}

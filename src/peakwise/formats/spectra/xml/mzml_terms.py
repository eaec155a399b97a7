"""The terms of the PSI-MS and unit ontologies that the mzML reader and writer use."""

MS_LEVEL = "MS:1000511"
MS1_SPECTRUM, MSN_SPECTRUM = "MS:1000579", "MS:1000580"
CENTROID, PROFILE = "MS:1000127", "MS:1000128"
POSITIVE, NEGATIVE = "MS:1000130", "MS:1000129"
SCAN_START_TIME = "MS:1000016"
WINDOW_LOW, WINDOW_HIGH = "MS:1000501", "MS:1000500"
SELECTED_MZ, OLD_SELECTED_MZ, ISOLATION_TARGET = "MS:1000744", "MS:1000040", "MS:1000827"
CHARGE = "MS:1000041"
TITLE, FILTER = "MS:1000796", "MS:1000512"
EXTERNAL_DATA = "IMS:1000101"
SERIAL_NUMBER = "MS:1000529"
LIGHT_SPECTRA = frozenset({"MS:1000804", "MS:1000805", "MS:1000806", "MS:1000620"})

MZ_ARRAY, INTENSITY_ARRAY = "MS:1000514", "MS:1000515"
TIME_ARRAY, WAVELENGTH_ARRAY = "MS:1000595", "MS:1000617"
# What a chromatogram may record: intensity, pressure, flow rate, temperature, or a non-standard quantity.
SIGNAL_ARRAYS = (INTENSITY_ARRAY, "MS:1000821", "MS:1000820", "MS:1000822", "MS:1000786")

FLOAT32, FLOAT64 = "MS:1000521", "MS:1000523"
DTYPES = {FLOAT64: "<f8", FLOAT32: "<f4", "MS:1000520": "<f2", "MS:1000519": "<i4", "MS:1000522": "<i8"}
ZLIB, NO_COMPRESSION = "MS:1000574", "MS:1000576"
# Term: the kind of numpress, and whether zlib follows.
COMPRESSIONS = {
    NO_COMPRESSION: ("", False),
    ZLIB: ("", True),
    "MS:1003088": ("", True),  # truncated mantissas
    "MS:1002312": ("linear", False),
    "MS:1002313": ("pic", False),
    "MS:1002314": ("slof", False),
    "MS:1002746": ("linear", True),
    "MS:1002747": ("pic", True),
    "MS:1002748": ("slof", True),
}

MINUTE = "UO:0000031"
UNITS_PER_MINUTE = {
    MINUTE: 1.0,
    "MS:1000038": 1.0,
    "minute": 1.0,
    "UO:0000010": 60.0,
    "MS:1000039": 60.0,
    "second": 60.0,
    "UO:0000028": 60_000.0,
    "millisecond": 60_000.0,
    "UO:0000032": 1 / 60,
    "hour": 1 / 60,
}

SELECTED_ION_TRACE, SRM_TRACE = "MS:1001472", "MS:1001473"
TIC_TRACE, ABSORPTION_TRACE = "MS:1000235", "MS:1000812"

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
CALIBRATION_SPECTRUM, FAIMS_VOLTAGE = "MS:1000928", "MS:1001581"
SIM_SPECTRUM = "MS:1000582"
ISOLATION_LOWER, ISOLATION_UPPER, COLLISION_ENERGY = "MS:1000828", "MS:1000829", "MS:1000045"
DRIFT_TIME, INVERSE_MOBILITY = "MS:1002476", "MS:1002815"
# The kinds of array that give each point's ion mobility, in a frame of many mobility scans.
MOBILITY_ARRAYS = frozenset(
    f"MS:{number}" for number in (1002477, 1002816, 1002893, 1003006, 1003007, 1003008, 1003153)
)
# The ways of fragmenting: each term's short name and its name in the ontology.
ACTIVATIONS = {
    "MS:1000133": ("CID", "collision-induced dissociation"),
    "MS:1000422": ("HCD", "beam-type collision-induced dissociation"),
    "MS:1002481": ("higher-energy HCD", "higher energy beam-type collision-induced dissociation"),
    "MS:1002472": ("trap CID", "trap-type collision-induced dissociation"),
    "MS:1000433": ("low-energy CID", "low-energy collision-induced dissociation"),
    "MS:1001880": ("in-source CID", "in-source collision-induced dissociation"),
    "MS:1002678": ("supplemental HCD", "supplemental beam-type collision-induced dissociation"),
    "MS:1002679": ("supplemental CID", "supplemental collision-induced dissociation"),
    "MS:1000598": ("ETD", "electron transfer dissociation"),
    "MS:1002631": ("EThcD", "electron-transfer/higher-energy collision dissociation"),
    "MS:1000250": ("ECD", "electron capture dissociation"),
    "MS:1003294": ("EAD", "electron activated dissociation"),
    "MS:1000599": ("PQD", "pulsed q dissociation"),
    "MS:1000262": ("IRMPD", "infrared multiphoton dissociation"),
    "MS:1003246": ("UVPD", "ultraviolet photodissociation"),
    "MS:1000435": ("PD", "photodissociation"),
    "MS:1000135": ("PSD", "post-source decay"),
    "MS:1000136": ("SID", "surface-induced dissociation"),
    "MS:1000282": ("SORI", "sustained off-resonance irradiation"),
    "MS:1002000": ("LIFT", "LIFT"),
}
SERIES = "scan series"  # a user parameter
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

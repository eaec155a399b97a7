"""From a raw chromatography or mass-spectrometry file to an answer a laboratory can defend.

The names in `__all__` are the public interface; the modules beneath are not. Each is imported on first use, from
where `__init__.pyi` says.
"""

import lazy_loader as _lazy

__getattr__, __dir__, _ = _lazy.attach_stub(__name__, __file__)

__all__ = [
    "Batch",
    "CalibrateSettings",
    "Channel",
    "Chromatogram",
    "ClassifySettings",
    "CompareSettings",
    "ConflictError",
    "DetectSettings",
    "FeatureTable",
    "FeaturesSettings",
    "HalogensSettings",
    "IdentifySettings",
    "InputError",
    "IntegrateSettings",
    "MissingExtraError",
    "PeakwiseError",
    "Project",
    "ProteinSettings",
    "QuantifySettings",
    "Result",
    "Run",
    "Scans",
    "SettingError",
    "Spectrum",
    "TableSettings",
    "TrainSettings",
    "ValidateSettings",
    "__version__",
    "acquire",
    "calibrate",
    "classify",
    "compare",
    "convert",
    "detect",
    "features",
    "halogens",
    "identify",
    "info",
    "integrate",
    "library_add",
    "library_export",
    "library_list",
    "library_remove",
    "protein",
    "quantify",
    "read",
    "simulate",
    "table",
    "train",
    "validate",
    "watch",
]

"""HPLC-UV: integration, resolving, calibration, identification and comparison."""

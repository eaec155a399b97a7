"""Formats that a compiled library decodes, in a process of its own: vendors' closed formats and netCDF-4."""

READERS: tuple[str, ...] = ("reader", "netcdf4", "closed")

"""Libraries of retentions and UV spectra, and naming peaks from them."""

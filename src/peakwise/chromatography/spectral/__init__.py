"""UV spectra of peaks: angles, noise, purity and saturation."""

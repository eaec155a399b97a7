"""From standards to a calibration, and from a calibration to concentrations."""

"""Explains hills as isotope envelopes. `envelopes.find_envelopes` is the way in."""

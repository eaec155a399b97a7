"""LC-MS: components of a run, and the protein they come from."""

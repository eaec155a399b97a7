"""The parts of the table reader. Use them through `formats.sheet`."""

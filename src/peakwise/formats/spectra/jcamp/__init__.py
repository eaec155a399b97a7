"""JCAMP-DX: the reader, and its compressed numbers."""

"""Groups of samples: runs to a table, a table to a classifier, and how far to trust it."""

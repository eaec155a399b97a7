"""Feature tables, classifiers and their validation."""

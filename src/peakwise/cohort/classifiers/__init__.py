"""The ways to tell groups apart. Each is a `Classifier`, whose fitted state is a few plain arrays."""

"""Results drawn as figures and documents."""

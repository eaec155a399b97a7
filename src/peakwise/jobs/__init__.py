"""One module per thing a user does: read, compute, give a result."""

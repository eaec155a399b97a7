"""From what was measured in each run to the same features for all of them."""

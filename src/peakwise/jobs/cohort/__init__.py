"""What `table`, `train`, `validate` and `classify` share: finding the samples, measuring runs, saving models."""

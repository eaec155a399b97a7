"""What `table`, `train`, `validate` and `classify` show."""

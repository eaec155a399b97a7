"""What is measured on a run before ions are looked for."""

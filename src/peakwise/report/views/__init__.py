"""What each job shows: its tables, figures and facts, described once as data."""

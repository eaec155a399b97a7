"""Reading and writing files. `reading.read_run` recognises every supported format by its content."""

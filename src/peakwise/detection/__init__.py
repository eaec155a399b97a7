"""Known targets against a blank, at a fixed false-alarm rate."""

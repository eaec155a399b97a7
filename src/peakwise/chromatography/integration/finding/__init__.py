"""The steps that find peaks and their baselines on a smoothed copy of the trace. `detect` runs them in order."""

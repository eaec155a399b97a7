"""A day's sequence, from its injections to concentrations, checks and a verdict.

1. `plan` says what each injection is, and `drafting` guesses that from the runs.
2. `measuring` finds the compounds in one injection. That is the costly step, and its answer can be kept.
3. `evaluating` turns the measurements into curves, concentrations, `checks` and `impurities`. That is cheap.
"""

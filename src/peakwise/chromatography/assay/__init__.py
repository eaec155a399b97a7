"""A day's sequence, from its injections to concentrations, checks and a verdict.

1. `plan` says what each injection is, and `drafting` guesses that from the runs.
2. `quantitation.measuring` integrates one injection. That is the costly step, and its answer can be kept.
3. `evaluating` is cheap, and is done again after any edit: `finding` the compounds, fitting the `curves`, reading the
   concentrations, making the `checks` and listing the `impurities`.
"""

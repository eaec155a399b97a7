"""Multivariate curve resolution: splitting fused peaks into substances, each with a profile, a spectrum and an area.

1. `stretches` cuts the run into groups that must be fitted together; `background` draws their baselines.
2. `search` finds how many peaks a group holds. `fit` fits their `shapes`, and `evidence` tests each one.
3. `known` puts in the spectra of calibrated compounds, if there are any.
4. `polish` frees the profiles from the shapes, and `components` and `substances` measure them.

`classic` is factor analysis in place of steps 2 and 3. Manual peaks keep their areas: see `drawn`.
"""

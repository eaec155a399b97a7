"""Finds the ions and components of an LC-MS run. `find.find_features` is the way in."""

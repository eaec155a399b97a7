"""A sequence under review: three ordinary items that `assay` takes, edited in steps that can be undone."""

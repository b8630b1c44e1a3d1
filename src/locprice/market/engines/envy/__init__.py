"""The envy bound for mill pricing sees cheap sites take customers from dear ones. docs/theory/envy-bound.md derives it.

`tree` expands a node by one `relaxation` and one `stage` of descent. `sure` poses a market without a spread for it.
"""

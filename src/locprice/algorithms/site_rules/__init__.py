"""The rules on which sites may open, and the only code that knows how open sites are counted.

Bounds call `choice.choose` or `entropy.choose_softly`, trees call `propagation.propagate`, searches call
`usage.allows`, and whatever needs a first or a rounded set of sites calls `rounding`.
"""

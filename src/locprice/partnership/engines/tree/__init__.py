"""Branch and cut by the investor's replies: the proof's tree, which the search also runs on a part of the plans."""

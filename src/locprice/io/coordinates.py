"""The headings of coordinates, in the tables of instances and of results."""

AXES = {"latlon": ("lat", "lon"), "xy": ("x", "y")}

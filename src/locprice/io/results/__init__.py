"""Give a result beside its instance: as tables, data frames and GeoJSON."""

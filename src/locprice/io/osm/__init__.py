"""Read roads from an OpenStreetMap extract."""

"""These modules find the reply of the investor, which a plan must have before it is valued."""

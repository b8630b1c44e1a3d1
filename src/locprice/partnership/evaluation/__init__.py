"""Find the investor's reply, which a plan must have before it is valued."""

"""Branch on sites with a few subgradient steps at each node: many cheap nodes, for instances with wide gaps."""

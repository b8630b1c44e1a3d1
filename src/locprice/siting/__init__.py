"""Turn what users say about which sites may open into `SiteRules`, for every family that opens sites."""

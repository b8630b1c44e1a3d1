"""What users say about which sites may open, for every family that opens sites, and how it becomes `SiteRules`."""

"""State the textbook mixed-integer model of each goal, for HiGHS and for export."""

"""One week of a GTFS feed, as our schedule and stations tables."""

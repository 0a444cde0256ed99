"""The search for plans with several types of locomotive, or with leases."""

"""Plans: from circulations first, then by rerouting units round cycles at their true cost."""

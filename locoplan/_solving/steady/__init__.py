"""Plans that keep close to an earlier one, at a cost for each change."""

"""What a train costs: the base plans, repaired for the week without it, or with it added."""

"""Simulated annealing of a flow on a core. Each move shifts units round a cycle."""

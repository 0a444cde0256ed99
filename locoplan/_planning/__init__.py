"""The one route from a week to a plan, and the steps along it."""

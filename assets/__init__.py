"""Dagster assets. Each loads its inputs, calls the library, and attaches metadata."""

"""Moved to `locoplan._spellings.times`."""

from locoplan._spellings.times import Time, parse_times

__all__ = ["Time", "parse_times"]

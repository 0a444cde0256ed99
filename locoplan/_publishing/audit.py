"""`audit`, for those that import it from here. It is in `_verifying`."""

from locoplan._verifying.audit import audit

__all__ = ["audit"]

"""Whether Xpress can solve a model here. Being installed and being licensed are separate questions."""

import os
import warnings

COMMUNITY_LIMIT = 5000


def obstacle(size: int) -> str | None:
    """Why Xpress cannot take a model of that many rows plus columns, or None if it can."""
    try:
        import xpress
    except ImportError:
        return "Xpress is not installed; it has no wheels for some platforms"
    try:
        with warnings.catch_warnings(action="ignore", category=xpress.LicenseWarning):
            xpress.init()
        community = xpress.featureQuery("Community")
    except (xpress.InterfaceError, xpress.ModelError, xpress.SolverError) as error:
        reason = " ".join(str(error).split())[:300].rstrip(".")
        named = os.environ.get("XPAUTH_PATH") or os.environ.get("XPRESS")
        licence = f"The Xpress licence at {named}" if named else "The licence bundled with Xpress"
        return f"{licence} {'has expired' if 'expire' in reason.lower() else 'is missing or not valid'} ({reason})"
    if community and size > COMMUNITY_LIMIT:
        return f"The Xpress Community licence covers {COMMUNITY_LIMIT:,} rows and columns, and this model has {size:,}"
    return None

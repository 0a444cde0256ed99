"""The apostrophe that keeps a spreadsheet from running a CSV cell as a formula.

A text that already has apostrophes before such a sign gets one more, so that taking one off restores every text.
"""

RUNS_AS_FORMULA = r"^'*[=+\-@\t\r]"  # A writer puts an apostrophe before such a text.
GUARDED = r"^'+[=+\-@\t\r]"  # A reader takes the first character off such a cell.

"""Rows with full dates: which of them form one run, which runs the extract cut, and whether the week is whole."""

"""Self-contained HTML reports, drawn with Plotly."""

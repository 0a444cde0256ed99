"""Times, dates, days and words as people and spreadsheets write them. Text goes in, and values or faults come out."""

"""What a run or a central solution came to, as tables, totals and ranges."""

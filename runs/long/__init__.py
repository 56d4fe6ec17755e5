"""Long runs: periods that nothing links are cleared in chunks, and written as they finish."""

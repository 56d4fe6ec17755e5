"""Long runs: periods that nothing links are cleared in batches, and written as they finish."""

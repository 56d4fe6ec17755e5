"""An agent-based power and GPU-leasing market that shows contract reshuffling."""

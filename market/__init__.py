"""What a market is: scenario, network, state, equilibrium conditions and accounts."""

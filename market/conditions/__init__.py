"""The equilibrium conditions, written by hand: one file for each kind of agent."""

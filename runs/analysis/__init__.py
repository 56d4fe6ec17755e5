"""What an equilibrium means: its ranges, its marginal rates and its books."""

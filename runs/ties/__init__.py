"""What an equilibrium leaves open: the set of all equilibria, and ranges over it."""

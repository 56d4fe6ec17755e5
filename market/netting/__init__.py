"""Taking out of an equilibrium the charging and discharging that earns nothing."""

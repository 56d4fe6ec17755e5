"""Recording, saving, comparing and drawing runs."""

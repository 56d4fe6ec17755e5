"""What a scenario or a policy asks of an agent besides its plan, one rule to a file."""

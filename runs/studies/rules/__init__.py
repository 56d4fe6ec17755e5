"""A ladder of policies on one market, and what each of them really does."""

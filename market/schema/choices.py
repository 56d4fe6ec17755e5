"""The words that a policy key may take. Both its declaration and its check need them."""

DISCLOSURES = "ex-post", "ex-ante"
MATCHING_RULES = "none", "annual", "hourly"

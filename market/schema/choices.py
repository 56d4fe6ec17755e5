"""The words that a policy key may take. Both its declaration and its check need them."""

DISCLOSURES = "ex-post", "ex-ante"
SIGNALS = "contracts", "average", "marginal"
MATCHING_RULES = "none", "annual", "monthly", "hourly", "emissions"
IMPORT_RULES = "free", "own-rate", "flat-rate"
EVERYWHERE = "everywhere"  # the carbon zone that covers every bus

"""The paper's case study."""

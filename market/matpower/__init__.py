"""MATPOWER cases as scenarios."""

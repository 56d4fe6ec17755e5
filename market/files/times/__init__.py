"""Timestamps as people write them, and the order of periods that they give."""

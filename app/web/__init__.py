"""The classroom page: its server, its offline replay and its lessons."""

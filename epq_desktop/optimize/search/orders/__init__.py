"""The order of the products in a common cycle, where changeovers depend on it."""

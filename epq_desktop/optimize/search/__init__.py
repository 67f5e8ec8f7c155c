"""Searches for wheels, orders and assignments. They only propose; the evaluator prices."""

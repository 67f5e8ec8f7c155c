"""What turns a plan into a decision, as figures."""

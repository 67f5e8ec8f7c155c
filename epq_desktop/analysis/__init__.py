"""What turns a plan into a decision, as tables that any view or file can show."""

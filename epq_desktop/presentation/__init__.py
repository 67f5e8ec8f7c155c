"""Tables and sentences made from figures, for any view or file to show."""

"""The search for frequencies and offsets. The engine solves each layout that it proposes."""

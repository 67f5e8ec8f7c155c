"""Opening, saving, recovering and exporting the planner's document."""

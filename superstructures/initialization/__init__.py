"""Starting values and scaling factors, for one block or a whole flowsheet."""

"""The tray column's superstructure: its candidate trays, their disjunctions and logic, and its growth."""

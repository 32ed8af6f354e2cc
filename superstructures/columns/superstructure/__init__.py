"""The tray column."""

"""Tray columns: the superstructure, its stages, hydraulics and cost, and the shortcut design."""

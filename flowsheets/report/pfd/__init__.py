"""The process flow diagram of a plant: its symbols, their places, and the lines between them."""

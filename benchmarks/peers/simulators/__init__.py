"""Scripts for other simulators. They run in an environment of their own, and import nothing of ours.

Each simulates one plant twice, and prints the second run's figures as JSON. The first run only
lets the simulator compile its code and load its data.
"""

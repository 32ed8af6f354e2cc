"""The master problem: an MILP relaxation of the whole model, which proposes designs and proves bounds."""

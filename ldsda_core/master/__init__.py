"""The master problem: a mixed-integer linear picture of the whole model, which proposes designs and proves bounds."""

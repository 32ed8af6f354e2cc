"""The master problem: an MILP relaxation of the whole model, which proposes designs and proves bounds.

`strategy` decides whether to use it, and `master` runs the outer-approximation loop. `graph` defines the terms that
these modules share: node, scope, view and form.
"""

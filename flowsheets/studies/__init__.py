"""Design studies: one case run for many values of its parameters, or traced along a Pareto front.

`plan` lists the runs, `pools` carries them out, `folder` stores them, and `runner` ties these together.
"""

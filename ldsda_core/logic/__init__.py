"""The model's logic: which Booleans and disjuncts a design implies, and whether it is allowed."""

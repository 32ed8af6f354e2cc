"""Plain data that every other folder may use. It imports none of them."""

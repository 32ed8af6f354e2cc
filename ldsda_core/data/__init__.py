"""The data types that all other packages of the core share. It imports none of them."""

"""Physical quantities: values typed with units, parameters that declare a unit, and lines of a summary."""

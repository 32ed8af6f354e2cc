"""IDAES units whose size is a decision."""

"""The builders: IDAES blocks that bring their own decisions and starting values."""

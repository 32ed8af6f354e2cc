"""What every unit and builder needs: the base class, ports, starting values, and solving a part of a model."""

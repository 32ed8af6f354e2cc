"""The ETBE catalytic distillation column of Liñán, Bernal, Ricardez-Sandoval and Gómez."""

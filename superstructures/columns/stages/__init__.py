"""The physics of a column's stages."""

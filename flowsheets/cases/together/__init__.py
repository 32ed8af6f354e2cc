"""The templates of several columns. Each designs its columns by shortcut methods, and writes a plant for them."""

"""Where measurements live, their format, and how they are read back."""

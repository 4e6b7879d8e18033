"""The camera's image, what is drawn over it, and what the mouse does on it."""

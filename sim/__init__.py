"""A simulated chip with cells, its renderer, and instrument emulators."""

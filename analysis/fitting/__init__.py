"""From a cell's rates or speeds against frequency to its peak, its membrane and its kind."""

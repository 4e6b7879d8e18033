"""The report of a run or a fit: one HTML file that needs no other, and its figures."""

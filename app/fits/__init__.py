"""`odep fit`: from tables of rates to each cell's fit, its group and its kind."""

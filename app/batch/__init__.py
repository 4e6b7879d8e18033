"""`odep analyze` over one clip or many: here, in several processes, or on a cluster."""

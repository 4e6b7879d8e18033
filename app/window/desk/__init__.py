"""A bench kept open for the operator. Nothing here needs Qt."""

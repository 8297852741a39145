"""`fejer rate`: how fast a quantity falls, between a proved bound and an exact instance."""

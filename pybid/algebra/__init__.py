"""Linear programs written as algebra on arrays."""

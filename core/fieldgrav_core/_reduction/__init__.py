"""From measured gravity to an anomaly: the reduction to one level, and the regional field."""

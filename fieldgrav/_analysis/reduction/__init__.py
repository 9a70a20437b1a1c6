"""From station values to anomalies: the reduction, its sections and their regional fields."""

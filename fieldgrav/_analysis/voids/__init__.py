"""From the reduced anomaly to voids: the search, its candidates, and the verdict on the site."""

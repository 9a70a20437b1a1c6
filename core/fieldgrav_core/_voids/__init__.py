"""From reduced gravity to the voids that could have made it."""

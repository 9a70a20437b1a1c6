"""Physics and statistics of microgravity: arrays in, frozen results out."""

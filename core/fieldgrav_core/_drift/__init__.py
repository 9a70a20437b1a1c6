"""The tide, the network adjustment and the search for blunders."""

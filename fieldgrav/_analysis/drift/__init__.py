"""From readings to station values: tide, visits, the network, loops and findings."""

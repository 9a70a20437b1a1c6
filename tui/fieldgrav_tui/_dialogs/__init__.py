"""Forms and other things that stand in front of a screen."""

"""Views that draw on several subjects at once: the site's map and the status lines."""

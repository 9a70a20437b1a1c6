"""All that the terminal interface may use of this package. An import contract holds it to that.

The modules are apart by what they cost to load: `book` and `pages` need neither numpy nor scipy
until a result is asked for, so the first screen is up at once.
"""

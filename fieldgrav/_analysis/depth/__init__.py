"""From station values to bodies: reduction, regional field, candidates and next stations."""

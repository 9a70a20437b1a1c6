"""Results as pages and JSON, shared by the screens, the commands and the report."""

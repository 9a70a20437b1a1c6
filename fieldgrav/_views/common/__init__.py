"""What the views of every subject are made of: pages, columns, maps and findings."""

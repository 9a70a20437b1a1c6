"""What is stored: records, settings and the survey file. Nothing here imports numpy."""

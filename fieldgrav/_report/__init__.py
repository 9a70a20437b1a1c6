"""The report: the screens' pages as one HTML file that needs nothing else."""

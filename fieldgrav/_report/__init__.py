"""Handing a survey over: the client's report, and files for other programs."""

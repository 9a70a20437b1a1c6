"""The sample surveys."""

from fieldgrav._formats.samples import DEFAULT_SAMPLE, Sample, find_sample, samples

__all__ = ["DEFAULT_SAMPLE", "Sample", "find_sample", "samples"]

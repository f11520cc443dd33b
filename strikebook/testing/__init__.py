"""A launcher for test suites. It needs only the standard library in the calling process."""

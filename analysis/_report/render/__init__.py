"""A report's content as files. Nothing here computes a score or a test."""

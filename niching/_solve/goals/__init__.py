"""What is sought: minima or roots. Each goal says how to search for one, and when two are the same."""

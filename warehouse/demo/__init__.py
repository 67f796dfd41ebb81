"""A simulated study, written as the files a real one would have."""

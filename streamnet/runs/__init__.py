"""Work on whole runs: record, read and resume their folders, and open and measure any source of a network."""

"""What is built on whole runs: run folders, reports, designs and sweeps."""

"""From files and command-line overrides to a validated list of jobs."""

"""Floor 5: jobs for other loop codes. A target's `files(job)` gives each file's text."""

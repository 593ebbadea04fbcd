"""The public functions that take a history. Each opens it, and hands it a job."""

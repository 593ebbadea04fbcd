"""What an analyst would build in place of `plan`: a standard forecaster and a safety buffer."""

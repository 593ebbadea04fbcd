"""History files, model files and result files."""

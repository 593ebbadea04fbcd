"""The difference-equation runner, for what is not linear."""

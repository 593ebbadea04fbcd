"""Plots, diagrams and HTML reports."""

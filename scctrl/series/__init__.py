"""Calendars, many series in one array, and the shape of a job over them."""

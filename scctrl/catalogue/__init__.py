"""Work through a whole catalogue: in memory, or chunk by chunk on any number of workers."""

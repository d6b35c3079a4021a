"""Pictures of volumes that have too many faces to be drawn one by one."""

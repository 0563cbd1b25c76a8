"""Many pages: planning, workers, resuming and writing the outputs."""

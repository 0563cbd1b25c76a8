"""The app in the browser. It plans, restores and publishes through `batch`, as the command line does."""

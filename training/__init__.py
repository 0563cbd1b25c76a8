"""Training of the shipped networks. Restoring never imports this package."""

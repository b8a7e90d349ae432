"""PyPSA networks. PyPSA is imported only when one is read."""

"""Engines build the markets' LPs and keep them alive. `protocol` says what one must offer."""

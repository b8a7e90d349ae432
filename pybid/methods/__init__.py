"""The methods, written once against the engine protocol. They see arrays, never labels."""

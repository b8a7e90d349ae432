"""The public functions: they check options, hand arrays to the methods and label what comes back."""

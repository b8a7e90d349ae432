"""Reads one file of a history, in the layouts that grid operators publish."""

"""Bytes on their way to and from the disk. Nothing here knows about music."""

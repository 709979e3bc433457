"""The machine: files, worker pools, downloads and installs. Nothing here knows about music."""

"""The Zarr store of a study: its layout, its one writer and its readers."""

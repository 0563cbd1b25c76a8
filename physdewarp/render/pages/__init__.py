"""From a restored scan to pages that are upright, level, cropped and white."""

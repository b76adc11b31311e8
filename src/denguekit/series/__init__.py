"""Files of counts by period, read into checked series."""

"""Problems too long to hold in memory at once."""

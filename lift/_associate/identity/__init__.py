"""Identity as a problem of its own: pieces of tracks are given to individuals."""

"""`lift review`: a local web page for correcting a result, and its server."""

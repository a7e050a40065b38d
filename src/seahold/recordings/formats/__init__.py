"""The formats that a recording may have. `seahold.recordings.opening` has the table of them."""

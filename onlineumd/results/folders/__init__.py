"""Results folders: their manifest, their pieces, and the CSV files that follow from them."""

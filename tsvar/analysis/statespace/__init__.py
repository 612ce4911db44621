"""The engine: a sum of Gaussian terms, seen through rows. It knows nothing of lakes."""

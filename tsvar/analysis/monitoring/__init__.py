"""What a monitoring programme is asked: the yearly figures, and whether they change."""

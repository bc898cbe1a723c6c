"""What each element and joint carries."""

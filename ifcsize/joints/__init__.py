"""Which elements are joined, and what each carries."""
